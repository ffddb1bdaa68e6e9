#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2119,SC2154
# Streams fill links and rings, and their bursts overflow nothing.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/rether.sh"

readonly LONGEST_BURST=8 LINK_MBPS=10
# Of RTP, UDP, IP and Ethernet, with its preamble and gap.
readonly FRAMING=78

# make_port TBF-OPTION...: a switch's port, on the way to 10.0.1.2 in the namespace $far.
make_port() {
	make_netns far
	make_veth 1 "$far"
	defer ip link delete near1
	ip -n "$far" link set far1 address "$(address_of 2)"
	ip neighbour add 10.0.1.2 lladdr "$(address_of 2)" dev near1
	tc qdisc add dev near1 root tbf "$@"
}

# play_through_port RATE: the 41 Mb/s title. The server's counts are left in $json.
play_through_port() {
	make_port rate "$1" burst 3000 limit 32000
	start_receiver --in "$far" 1 --late $LATE_MS
	read_json "$(vsctl stream start --array "$array" heavy "rtp://10.0.1.2:$port" --wait --json)"
	nap 1
	stop_receivers
	note "at $1: ${got[$port.packets]} of ${json[packets]} datagrams came," \
		"and the server says that ${json[dropped_packets]} were dropped"
}

test_a_fast_title_passes_a_port_with_a_small_buffer() {
	play_through_port 100mbit
	expect_on_time "$port"
	expect_got "$port" "packets=${json[packets]}" media_us=2800000..
	expect_eq dropped_packets "${json[dropped_packets]}" 0
}

test_what_a_slow_port_drops_is_counted_exactly() {
	play_through_port 20mbit
	expect_got "$port" lost=1000..
	expect_eq dropped_packets "${json[dropped_packets]}" $((json[packets] - ${got[$port.packets]}))
}

stop_streams() {
	((${#ids[@]} == 0)) || vsctl stream stop "${ids[@]}" >/dev/null
}

# test_bursts_are_short_with COUNT TITLE. They share a port, whose report then covers them all.
test_bursts_are_short_with() {
	local i ids=()

	start_receiver 1 --late $LATE_MS
	for ((i = 0; i < $1; i++)); do
		ids+=("$(vsctl stream start --array "$array" "$2" "udp://127.0.0.1:$port" --loop)")
	done
	nap 1.5
	stop_streams
	stop_receivers
	note "$1 of $2 to one address: at most ${got[$port.burst]} datagrams back to back"
	expect_got "$port" packets=1000.. burst=1..$LONGEST_BURST
}

# Only a tap's speed can be set, so the streams are routed to one, which hands them to the port.
make_link_with_a_speed() {
	make_port rate ${LINK_MBPS}mbit overhead 24 burst 3000 limit 64000
	ip -n "$far" route add local 10.8.0.0/24 dev lo
	ip tuntap add slow mode tap
	defer ip link delete slow
	ethtool -s slow speed $LINK_MBPS duplex full autoneg off
	ip -batch - <<-EOF
		link set slow address $(address_of 2) arp off addrgenmode none up
		route add 10.8.0.0/24 dev slow src 10.0.1.1
	EOF
	tc -batch - <<-EOF
		qdisc add dev slow clsact
		filter add dev slow egress matchall action mirred egress redirect dev near1
	EOF
}

# ask_for COMMAND...: starts a stream for the next port, and adds it to $ids, unless it is refused.
ask_for() {
	local id status=0

	id=$("$@" 2>refusal) || status=$?
	((status == 0 || status == REFUSED)) || fail "$(<refusal)"
	((status)) || ids+=("$id")
}

test_variable_rates_fill_a_link() {
	local tries=60 i from bits_per_s=0 ids=()

	need_programs ethtool
	make_link_with_a_speed
	start_receiver --in "$far" $tries
	for ((i = 0; i < tries; i++)); do
		from=$((i * 37 % tries * 4))
		ask_for vsctl stream start --array "$array" varying --at $from --until $((from + 40)) \
			"rtp://10.8.0.$((${#ids[@]} + 1)):$((port + ${#ids[@]}))"
	done
	nap 25
	stop_streams
	nap 0.2
	stop_receivers

	for ((i = port; i < port + ${#ids[@]}; i++)); do
		expect_whole $i
		expect_got $i media_us=15000000..
		bits_per_s=$((bits_per_s +
			(${got[$i.bytes]} + FRAMING * ${got[$i.packets]}) * 8000000 / ${got[$i.media_us]}))
	done
	note "${#ids[@]} streams fill $((bits_per_s / 10000 / LINK_MBPS))% of $LINK_MBPS Mb/s"
	expect_between "the streams, of $tries that asked" ${#ids[@]} 1 $((tries - 1))
	expect_between "the link's percent" $((bits_per_s / 10000 / LINK_MBPS)) 70 100
}

# A viewer asks each second, so that few are in the title's peak at once. Node 2 floods the viewers.
test_variable_rates_fill_a_ring() {
	local tries=10 i ids=() medium_mbps=20 floods

	make_segment 3 gso_max_segs 1
	add_medium
	enable_all --cycle ${SLIDING_CYCLE_US}us
	start_receiver --in "$hub.3" $((tries + 1)) --late $((2 * SLIDING_CYCLE_US / 1000))
	floods=$((port + tries))
	for ((i = 0; i < tries; i++)); do
		ask_for stream_from 1 peaked "rtp://10.9.0.3:$((port + ${#ids[@]}))"
		((i != tries / 2)) || talk 2 3 $floods 15000
		nap 1
	done
	nap 5
	stop_receivers
	stop_streams

	note_timing "$port" ${#ids[@]}
	expect_between "the streams" ${#ids[@]} 8
	expect_got $floods lost=100..
	# A cycle and a tick are 25 ms. Only a stream in its peak should wait much longer.
	extremes worst_us "$port" ${#ids[@]}
	expect_between "the mean of their worst delays, in us" $((total / ${#ids[@]})) 0 29000
	for ((i = port; i < port + ${#ids[@]}; i++)); do
		expect_whole $i
		expect_got $i late=0 rtp_late=0 media_us=1000000..
	done
}

need_clips constant_41M.ts early_peak.mp4
for module in sch_tbf sch_ingress cls_matchall act_mirred tun; do
	need_module $module
done
make_array array 2 64
add_title heavy constant_41M.ts --verbatim --trick none
add_title peaked early_peak.mp4 --trick none
add_bursty_title varying 1 280 200000 --trick none
"$here/bursty_clip" --busy 0-0 1 7 3500000 >steady.ts
vsctl title add --array "$array" --verbatim --trick none steady.ts >/dev/null
rehearse varying
"$here/ether" 2>/dev/null || true

run_cases test_a_fast_title_passes_a_port_with_a_small_buffer \
	test_what_a_slow_port_drops_is_counted_exactly \
	"test_bursts_are_short_with "{"1 heavy","2 heavy","4 heavy","5 steady"} \
	test_variable_rates_fill_a_link test_variable_rates_fill_a_ring
