#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Run by host/pacers_test.sh, in a guest whose card eth0 has a cable to eth1:
#
#	node 0: CPU 0, CPU 1 (isolcpus)
#	node 1: CPU 2 (nohz_full), CPU 3, eth0

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

declare -A pacers=()

# status_of CPU FIELD: of its pacer.
status_of() {
	sed -n "s/^$2:\t//p" "/proc/${pacers[$1]}/status"
}

test_no_isolated_cpu_has_a_pacer() {
	expect_eq "the pacers" "$(printf '%s\n' "${!pacers[@]}" | sort | xargs)" '0 3'
	expect_eq "the first's CPUs" "$(status_of 0 Cpus_allowed_list)" 0
	expect_eq "the second's CPUs" "$(status_of 3 Cpus_allowed_list)" 3
}

# start_pair HOST [OPTION...]: two streams, with those options for their receiver.
start_pair() {
	start_receiver "${@:2}" 2 --save
	start_stream film "rtp://$1:$port" --loop
	start_stream film "rtp://$1:$((port + 1))" --loop
	wait_for_bytes $((port + 1)) 30000
}

# Into $woke, by CPU.
count_wakeups() {
	local cpu

	for cpu in 0 3; do
		woke[cpu]=$(status_of $cpu voluntary_ctxt_switches)
	done
	wait_for_bytes "$port" 60000
	for cpu in 0 3; do
		woke[cpu]=$(($(status_of $cpu voluntary_ctxt_switches) - woke[cpu]))
	done
}

test_streams_without_a_card_use_every_pacer() {
	start_pair 127.0.0.1
	count_wakeups
	expect_between "the wake-ups on node 0" "${woke[0]}" 1
	expect_between "the wake-ups on node 1" "${woke[3]}" 1
}

has_carrier() {
	[[ $(ip link show eth0) == *"state UP"* ]]
}

test_streams_are_sent_from_their_cards_node() {
	make_netns far
	nsenter --target 1 --net ip -batch - <<<"link set eth0 netns $$"$'\n'"link set eth1 netns $far"
	ip -batch - <<<$'address add 10.0.9.1/24 dev eth0\nlink set eth0 up'
	ip -n "$far" -batch - <<<$'address add 10.0.9.2/24 dev eth1\nlink set eth1 up'
	wait_for is_link_up "$far" eth1
	wait_for has_carrier
	expect_eq "the card's node" "$(nsenter --target 1 --mount cat \
		"/sys/bus/pci/devices/$(ethtool -i eth0 | sed -n 's/^bus-info: //p')/numa_node")" 1

	start_pair 10.0.9.2 --in "$far"
	count_wakeups
	expect_eq "the wake-ups on node 0" "${woke[0]}" 0
	expect_between "the wake-ups on node 1" "${woke[3]}" 1
	stop_receivers
	expect_whole "$port"
}

test_a_pacer_outlives_its_cpu_and_goes_back_to_it() {
	start_pair 127.0.0.1
	echo 0 >/sys/devices/system/cpu/cpu3/online
	read_json "$(vsctl admission show --array "$array" --json)"
	expect_match "the CPUs that may be booked, at 10000% each" "${json[budget_cpus]}" '^100(\.0)?$'
	expect_match "its CPUs meanwhile" "$(status_of 3 Cpus_allowed_list)" '^0(,3)?$'
	wait_for_bytes "$port" 30000
	wait_for_bytes $((port + 1)) 30000
	echo 1 >/sys/devices/system/cpu/cpu3/online
	expect_eq "its CPUs afterwards" "$(status_of 3 Cpus_allowed_list)" 3
	expect_eq "the other's CPUs" "$(status_of 0 Cpus_allowed_list)" 0
	stop_receivers
	expect_whole "$port"
	expect_whole $((port + 1))
}

need_guest
need_programs ethtool
for file in /proc/[0-9]*/comm; do
	read -r name <"$file" || continue
	[[ $name != sbvs-pacer/* ]] || pacers[${name#*/}]=${file//[^0-9]/}
done
make_array array 1 16 --cycle 500ms
"$here/bursty_clip" --busy 0-0 1 7 500000 >film.ts
vsctl title add --array "$array" --verbatim --trick none film.ts >/dev/null

run_cases test_no_isolated_cpu_has_a_pacer test_streams_without_a_card_use_every_pacer \
	test_streams_are_sent_from_their_cards_node test_a_pacer_outlives_its_cpu_and_goes_back_to_it
