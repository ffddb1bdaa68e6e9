#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The tracepoints, beside what the disks, the tools and the wire say.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/faults.sh"
. "$here/lib/rether.sh"
. "$here/lib/monitoring.sh"

# How the module shows $HOSTILE.
readonly MENDED='七"\?[2J???????????'

test_cycles() {
	local line cycle='' blocks=0 longest=0

	start_trace cycle disk_cycle
	start_stream clip udp://127.0.0.1:9 --loop
	nap 5
	read_trace cycle
	expect_between "the cycles in 5 s" ${#traced[@]} 10 11
	for line in "${traced[@]}"; do
		expect_match "a cycle" "$line" \
			"^cycle=([0-9]+) streams=1 blocks=([0-9]) late_us=([0-9]+) plan_us=[0-9]{1,4} array=$array$"
		expect_eq "its number" "${BASH_REMATCH[1]}" "${cycle:-${BASH_REMATCH[1]}}"
		cycle=$((BASH_REMATCH[1] + 1)) blocks=$((blocks + BASH_REMATCH[2]))
		expect_between "its lateness" "${BASH_REMATCH[3]}" 0 50000
	done
	expect_between "the blocks that they read" $blocks 8 20

	read_trace disk_cycle
	read_member 0
	for line in "${traced[@]}"; do
		expect_match "a disk's cycle" "$line" \
			"^dev=$dev service_us=([0-9]+) budget_us=([0-9]+) overrun=0$"
		longest=$((BASH_REMATCH[1] > longest ? BASH_REMATCH[1] : longest))
		expect_between "its budget" "${BASH_REMATCH[2]}" $((json[budget_us] * 9 / 10)) 500000
	done
	expect_between "the longest service time" $longest 1000 "${json[worst_service_us]}"
}

test_reads() {
	local line bytes=0 before started

	count_slowdisks "$disk"
	before=${counts[read_bytes]}
	start_trace read_start read_done
	play clip udp://127.0.0.1:9 --until 5
	read_trace read_start
	started=${#traced[@]}
	expect_match "the first" "${traced[0]}" \
		"^dev=$dev sector=[0-9]+ bytes=[0-9]+ lane=urgent cost_us=[1-9][0-9]{3,4}$"
	expect_match "a later one" "${traced[*]}" 'lane=sweep'
	read_trace read_done
	expect_eq "the reads that ended" ${#traced[@]} "$started"
	for line in "${traced[@]}"; do
		expect_match "a read" "$line" \
			"^dev=$dev sector=[0-9]+ bytes=([0-9]+) lane=[a-z]+ took_us=[1-9][0-9]{2,5} error=0$"
		bytes=$((bytes + BASH_REMATCH[1]))
	done
	count_slowdisks "$disk"
	expect_eq "the bytes that the disk gave" $bytes $((counts[read_bytes] - before))
}

test_a_failed_read() {
	start_trace read_done
	defer heal "$disk"
	inflict errors "$disk"
	expect_exit 1 vsctl title export --array "$array" clip -o clip.ts
	read_trace read_done
	expect_match "the read" "${traced[0]}" 'lane=background took_us=[0-9]+ error=-61$'
}

test_admission() {
	start_trace admission
	start_stream clip udp://127.0.0.1:9 --paused
	control speed "$id" 2 --deliver
	set_parameter max_streams 1
	expect_exit $REFUSED vsctl stream start --array "$array" clip udp://127.0.0.1:9
	read_trace admission
	expect_eq "the decisions" "$(printf '%s\n' "${traced[@]}")" "\
stream=0 rendition=0 speed=1000 error=0 lacking=nothing title=clip
stream=$id rendition=0 speed=2000 error=0 lacking=nothing title=clip
stream=0 rendition=0 speed=1000 error=-28 lacking=streams title=clip"
}

test_the_token() {
	local one two tapped sent line

	make_segment 2
	enable_all --cycle 20ms
	reserve 1 --port 9 --rate 1M
	wait_for ring_has 2 nodes=2 state=ring
	one=$(address_of 1) two=$(address_of 2)
	start_trace token_sent token_heard token_rotation
	watch_wire 1000
	tapped=${got[wire.tokens]}
	read_trace token_sent
	expect_between "the tokens sent" ${#traced[@]} "$tapped" $((tapped * 5 / 4))
	sent=${traced[9]#* }
	expect_match "a token" "$sent" "^from=($one to=$two|$two to=$one) generation=${json[generation]} \
cycle=[0-9]+ turn=(reserved|ordinary|rest) left_us=[0-9]{1,5}$"
	read_trace token_heard
	[[ ${traced[*]} == *" $sent"* ]] || fail "nobody heard '$sent'"

	read_trace token_rotation
	expect_between "the rotations that two nodes saw in a second" ${#traced[@]} 98 125
	for line in "${traced[@]: -20}"; do
		expect_match "a rotation" "$line" "^ifindex=[0-9]+ node=($one|$two) took_us=([0-9]+)$"
		expect_between "its time" "${BASH_REMATCH[2]}" 19000 21000
	done
}

test_names_are_printable_in_a_trace() {
	make_hostile_array
	start_trace admission cycle
	play "$HOSTILE" udp://127.0.0.1:9
	read_trace admission
	expect_eq "the title" "${traced[0]#* title=}" "$MENDED"
	read_trace cycle
	expect_eq "the array" "${traced[0]#* array=}" "$MENDED"
}

is_logged() {
	[[ $(dmesg) == *"$1"* ]]
}

has_event() {
	[[ $(<told) == *"$1"* ]]
}

test_a_disks_name_is_printable_in_the_log_and_in_events() {
	local config=/sys/kernel/config/nullb/$'d\e[2J\xc2\x9b' setting sector

	need_guest
	need_module null_blk nr_devices=0
	mkdir "$config"
	defer rmdir "$config"
	for setting in size=16 memory_backed=1 power=1; do
		echo "${setting#*=}" >"$config/${setting%=*}"
	done
	create_array array "/dev/${config##*/}" --cycle 100ms
	add_title clip constant.ts --verbatim --trick none
	spawn vsctl events &>told
	wait_for has_event Waiting
	# Linux 6.1 mislays a longer range.
	for ((sector = 0; sector < 32768; sector += 512)); do
		echo "+$sector-$((sector + 511))" >"$config/badblocks"
	done
	start_stream clip udp://127.0.0.1:9 --loop
	wait_for has_event 'd?[2J?? was dropped: '
	is_logged 'sbvs: d?[2J?? was dropped from array' || fail "the log has: $(dmesg | tail -n 3)"
}

need_clips constant.ts numbered.mp4
make_slowdisk disk fireball 16
dev=$(<"/sys/block/${disk##*/}/dev")
create_array array "$disk" --cycle 500ms
add_title clip numbered.mp4 --trick none
rehearse clip

run_cases test_cycles test_reads test_a_failed_read test_admission test_the_token \
	test_names_are_printable_in_a_trace test_a_disks_name_is_printable_in_the_log_and_in_events
