#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2119,SC2154
# RETHER's guarantees on one shared 100 Mb/s medium, as receivers see them. SBVS_SECONDS sets how
# long the floods last, and SBVS_RING_SIZES which idle rings are measured.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/rether.sh"

readonly FLOOD_SECONDS=${SBVS_SECONDS:-1} CYCLE_US=20000 STREAMS=52 FLOOD_KBPS=40000
readonly CLIP_BYTES_PER_S=187500 WIRE_BITS=$((1394 * 8))

readonly RING_LATE_MS=$((2 * CYCLE_US / 1000))

# make_medium COUNT
make_medium() {
	make_segment "$1" gso_max_segs 1
	add_medium
}

# wire_kbps PORT[.SPAN]: what came to it, with its framing. Without RETHER a sender can be shut out.
wire_kbps() {
	if ((${got[$1.packets]} < 2)); then
		echo 0
		return
	fi
	echo $(((${got[$1.packets]} - 1) * WIRE_BITS * 1000 / (${got[$1.last_us]} - ${got[$1.first_us]})))
}

# expect_timely PORT. Waiting for the token shifts all of a stream alike, which is not drift.
expect_timely() {
	expect_whole "$1"
	expect_got "$1" late=0 rtp_late=0
}

# Node 1 is the server and node 5 the viewers'. Nodes 2 to 4 flood that.
start_streams() {
	local i

	start_receiver --in "$hub.5" $STREAMS --late $RING_LATE_MS
	streams=$port ids=()
	defer stop_streams
	for ((i = 0; i < STREAMS; i++)); do
		ids+=("$(stream_from 1 film "rtp://10.9.0.5:$((streams + i))")")
	done
}

stop_streams() {
	((${#ids[@]} == 0)) || vsctl stream stop "${ids[@]}" >/dev/null
	ids=()
}

# The streams play undisturbed at first, which gives the receiver their least delay to count from.
# The shares count from a mark, because the first flooder has the ring to itself for a moment.
flood() {
	local i floods flooders=()

	start_receiver --in "$hub.5" 3 --late $RING_LATE_MS
	floods=$port
	on 5 ip link set lo up
	nap 1
	for i in 2 3 4; do
		talk $i 5 $((floods + i - 2)) $FLOOD_KBPS
		flooders+=($!)
	done
	nap 0.2
	on 5 bash -c "$(declare -f mark); for i in 0 1 2; do mark \$(($floods + i)) all; done"
	nap "$FLOOD_SECONDS"
	stop_receivers
	kill "${flooders[@]}"
	stop_streams

	note_timing "$streams" $STREAMS
	shares=()
	for i in 0 1 2; do
		shares+=("$(wire_kbps $((floods + i)).all)")
	done
	note "the flooders offered $FLOOD_KBPS kb/s each, and got ${shares[*]}"
}

test_streams_fill_the_ring_and_floods_do_not_touch_them() {
	local i sum

	make_medium 5
	enable_all --cycle ${SLIDING_CYCLE_US}us
	start_streams
	expect_exit $REFUSED stream_from 1 film rtp://10.9.0.5:9
	note "with RETHER, stream $((STREAMS + 1)): $output"
	flood

	for ((i = streams; i < streams + STREAMS; i++)); do
		expect_timely $i
		expect_got $i packets=$((FLOOD_SECONDS * CLIP_BYTES_PER_S / 1316))..
	done
	sum=$((shares[0] + shares[1] + shares[2]))
	expect_between "the ordinary traffic, in kb/s" $sum 10000
	for i in "${shares[@]}"; do
		expect_between "a flooder's share" "$i" $((sum * 30 / 100)) $((sum * 37 / 100))
	done
}

expect_loss() {
	extremes lost "$streams" $STREAMS
	expect_between "the streams' lost packets" "$total" 100
}

test_without_rether_they_lose_packets() {
	make_medium 5
	start_streams
	note "without RETHER:"
	flood
	expect_loss
}

test_with_only_a_priority_qdisc_they_lose_packets() {
	make_medium 5
	on 1 tc -batch - <<-EOF
		qdisc add dev eth root handle 1: prio
		filter add dev eth parent 1: protocol ip u32 match ip protocol 17 0xff flowid 1:1
	EOF
	start_streams
	note "with a priority qdisc on the server:"
	flood
	expect_loss
}

# Node 2 sends 2 Mb/s to node 3, in a reservation.
start_reserved_talk() {
	start_receiver --in "$hub.3" 1 --late $RING_LATE_MS
	reserve 2 --port "$port" --rate 2M --packet-size 1356
	talk 2 3 "$port" 2000
}

# expect_gap WHAT CYCLES
expect_gap() {
	stop_receivers
	note "$1: at most ${got[$port.longest_gap_us]} us between reserved packets"
	expect_got "$port" lost=0 reordered=0 packets=100.. longest_gap_us=..$(($2 * CYCLE_US))
}

test_reserved_traffic_resumes_within_two_cycles_of_a_lost_token() {
	local i lost=0

	need_module cls_u32
	need_module act_gact
	make_medium 3
	enable_all
	reserve 1 --port 9 --rate 60M
	talk 1 3 9 70000
	start_reserved_talk
	for i in 1 2 3; do
		echo "filter add dev port$i ingress pref 1 protocol 0x88b5 u32 match u8 3 0xff at 1" \
			"action continue random determ drop $((11 + 6 * i))"
	done | on hub tc -batch -
	nap $((FLOOD_SECONDS + 1))
	for i in 1 2 3; do
		[[ $(on hub tc -s filter show dev port$i ingress pref 1) =~ dropped\ ([0-9]+) ]]
		lost=$((lost + BASH_REMATCH[1]))
	done
	expect_between "the tokens lost" $lost 5
	expect_gap "$lost tokens lost" 2
}

# The token rests with node 1, which has the first reservation, for over nine tenths of the time.
test_reserved_traffic_resumes_within_three_cycles_of_a_death() {
	local round victim

	make_medium 4
	enable_all
	reserve 1 --port 9 --rate 60M
	start_reserved_talk
	for ((round = 0; round <= FLOOD_SECONDS; round++)); do
		nap "0.10$((round % 10))"
		victim=$((round ? 4 : 1))
		on hub ip link set port$victim down
		nap 0.1
		ring_has 2 nodes=3
		((victim != 1)) || expect_between "the time held without it" "${json[held_us]}" 1 1000
		on hub ip link set port$victim up
		wait_for ring_has 2 nodes=4
	done
	nap 0.3
	expect_gap "$round deaths, the first the holder's" 3
}

test_excess_is_ordinary_and_tcp_goes_on() {
	make_medium 3
	enable_all
	start_receiver --in "$hub.3" 3 --late $RING_LATE_MS
	reserve 1 --mark 7 --rate 20M --packet-size 1356
	reserve 1 --port $((port + 1)) --rate 2M --packet-size 1356
	talk 1 3 "$port" 90000 7
	talk 1 3 $((port + 1)) 2000
	talk 2 3 $((port + 2)) 90000
	nap 0.5
	expect_tcp 2 1 50000
	nap 0.5
	stop_receivers

	note "20 Mb/s reserved and 90 offered, beside a flooder:" \
		"$(wire_kbps "$port") kb/s, and the flooder $(wire_kbps $((port + 2)))"
	expect_between "the greedy flow's lead over the flooder, in kb/s" \
		$(($(wire_kbps "$port") - $(wire_kbps $((port + 2))))) 17000 24000
	expect_got "$port" reordered=0
	expect_got $((port + 1)) lost=0 rtp_late=0 packets=100..
}

# Each segment's cycle begins with its first reservation, so the two are out of step.
test_one_server_feeds_two_segments() {
	local first i ports=()

	make_medium 3
	first=$hub
	enable_all
	make_medium 3
	enable_all
	on 1 ip link set eth down
	on 1 ip link set eth netns "$first.1" name second
	ip -n "$first.1" -batch - <<-EOF
		address add 10.9.1.1/24 dev second
		link set second up
	EOF
	on 3 ip address add 10.9.1.3/24 dev eth
	hub=$first on 1 vsctl net enable second --rate 100M >/dev/null

	ids=()
	defer stop_streams
	for i in "$first 0" "$hub 1"; do
		hub=${i% *}
		start_receiver --in "$hub.3" 1 --late $RING_LATE_MS
		ports+=("$port")
		ids+=("$(hub=$first stream_from 1 film "rtp://10.9.${i#* }.3:$port")")
		nap 0.007
	done
	nap 1
	talk 2 3 9 110000
	hub=$first talk 2 3 9 110000
	nap 1
	stop_receivers
	for i in "${ports[@]}"; do
		expect_timely "$i"
		expect_got "$i" packets=140..
	done
}

# The time that the processor has not been idle, in nanoseconds, into $busy_ns.
read_busy() {
	[[ $(</proc/timer_list) =~ now\ at\ ([0-9]+).*idle_sleeptime\ *:\ ([0-9]+) ]]
	busy_ns=$((BASH_REMATCH[1] - BASH_REMATCH[2]))
}

# measure_second: how many microseconds of it the processor was busy, into $busy_us.
measure_second() {
	local before

	read_busy
	before=$busy_ns
	nap 1
	read_busy
	busy_us=$(((busy_ns - before) / 1000))
}

test_an_idle_ring_costs_little_with_nodes() {
	local quiet share

	need_guest
	make_medium "$1"
	enable_all
	nap 3
	measure_second
	quiet=$busy_us
	reserve 1 --port 9 --rate 1M
	wait_for ring_has 1 "nodes=$1"
	measure_second
	watch_wire 1000
	read_ring 1

	share=$((${got[wire.wire_bytes]} * 8 / 1000))
	note "$1 idle nodes: ${got[wire.frames]} frames and $share kb a second;" \
		"$(((busy_us - quiet) / $1)) us of processor a second for each node;" \
		"rotation ${json[rotation_us]} us"
	expect_got wire tokens=$((49 * $1))..$((51 * ($1 + 1)))
	expect_between "the token's share, in kb/s" $share 1 $((250 * $1))
	expect_between "the rotation time" "${json[rotation_us]}" $((CYCLE_US - 100)) $((CYCLE_US + 100))
}

need_clips constant_minute.ts
make_array array 2 64
head -c $(((FLOOD_SECONDS + 10) * CLIP_BYTES_PER_S / 188 * 188)) "$SBVS_MEDIA/constant_minute.ts" \
	>film.ts
vsctl title add --array "$array" --name film --verbatim --trick none film.ts >/dev/null
rehearse film
"$here/ether" 2>/dev/null || true

run_cases \
	test_streams_fill_the_ring_and_floods_do_not_touch_them \
	test_without_rether_they_lose_packets \
	test_with_only_a_priority_qdisc_they_lose_packets \
	test_reserved_traffic_resumes_within_two_cycles_of_a_lost_token \
	test_reserved_traffic_resumes_within_three_cycles_of_a_death \
	test_excess_is_ordinary_and_tcp_goes_on \
	test_one_server_feeds_two_segments
for size in ${SBVS_RING_SIZES:-2}; do
	run_cases "test_an_idle_ring_costs_little_with_nodes $size"
done
