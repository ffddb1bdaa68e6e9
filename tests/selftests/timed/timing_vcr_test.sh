#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The deadlines and rates of stream control.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/rtsp.sh"

readonly FIRST_PACKET_US=100000 TRIES=10 STEADY=4

# start_steady COUNT: streams of a minute, on ports from $steady.
start_steady() {
	local i

	start_receiver "$1" --late $LATE_MS
	steady=$port
	for ((i = 0; i < $1; i++)); do
		start_stream minute "rtp://127.0.0.1:$((steady + i))" --at $((i * 4))
	done
}

expect_steady() {
	local i

	for ((i = 0; i < $1; i++)); do
		expect_on_time $((steady + i))
	done
}

# A mark before each command counts vsctl's own time too. The naps spread them over the cycle.
test_the_first_packet_comes_within_100_ms_of_a_start_or_a_seek() {
	local i at

	start_steady $STEADY
	start_receiver $TRIES --late $LATE_MS
	for ((i = 0; i < TRIES; i++)); do
		at=$((port + i))
		mark $at start
		start_stream minute "rtp://127.0.0.1:$at" --at $((5 * i))
		nap 0.53
		mark $at seek
		vsctl stream seek "$id" $((57 - 5 * i)) >/dev/null
		nap 0.54
		vsctl stream stop "$id" >/dev/null
	done
	stop_receivers

	for ((at = port; at < port + TRIES; at++)); do
		expect_got $at parts=2
		got[$at.start_us]=$((${got[$at.part0.first_us]} - ${got[$at.start.marked_us]}))
		got[$at.seek_us]=$((${got[$at.part1.first_us]} - ${got[$at.seek.marked_us]}))
	done
	for i in start seek; do
		extremes ${i}_us "$port" $TRIES
		note "first packet after a $i: $least to $most us, mean $((total / TRIES))"
		expect_between "the longest wait after a $i" "$most" 0 $FIRST_PACKET_US
	done
	expect_steady $STEADY
}

# test_the_rate_is_kept_at SPEED THOUSANDTHS SECONDS
test_the_rate_is_kept_at() {
	start_receiver 1 --late $LATE_MS
	follow minute "rtp://127.0.0.1:$port" --paused --until "$3"
	control speed "$id" "$1" --deliver
	control resume "$id"
	wait "$follower"
	stop_receivers

	expect_whole "$port"
	expect_between "the speed in thousandths" \
		$((${got[$port.media_us]} * 1000 / (${got[$port.last_us]} - ${got[$port.first_us]}))) \
		$(($2 * 98 / 100)) $(($2 * 102 / 100))
	# Evenly, not a block at a time: a datagram lasts 7 ms at normal speed.
	expect_got "$port" "longest_gap_us=..$((7100 * 1000 / $2 + 1000 * LATE_MS))"
}

test_a_hold_lasts_its_cycles() {
	start_receiver 1 --late $LATE_MS
	start_stream minute "rtp://127.0.0.1:$port"
	nap 1.5
	control hold "$id" 3
	nap 6
	stop_receivers
	expect_whole "$port"
	expect_got "$port" longest_gap_us=2950000..3100000 parts=1
}

test_a_loop_has_no_gap_at_its_joins() {
	start_receiver 1 --late $LATE_MS
	start_stream constant "rtp://127.0.0.1:$port" --loop
	nap 10
	stop_receivers
	expect_whole "$port"
	# A datagram of this clip lasts 21 ms.
	expect_got "$port" parts=4 "longest_gap_us=..$((21100 + 1000 * LATE_MS))"
}

# The track of this 3 s title is longer than that, by the tail of its sound.
test_a_loop_with_sound_keeps_time() {
	start_receiver 1 --late $LATE_MS
	start_stream short "rtp://127.0.0.1:$port" --loop
	nap 10
	stop_receivers
	expect_whole "$port"
	expect_got "$port" parts=4 rtp_late=0
	expect_between "two turns" $((${got[$port.part3.first_us]} - ${got[$port.part1.first_us]})) \
		$((6000000 - 1000 * LATE_MS)) $((6000000 + 1000 * LATE_MS))
}

test_fifty_random_viewers_never_make_a_steady_stream_late() {
	local summary

	start_steady $STEADY
	summary=$("$here/viewers" "$array" 50 60 "${SBVS_SEED:-2}")
	note "$summary"
	mark "$steady" alone
	nap 1
	stop_receivers
	note_timing "$steady" $STEADY
	expect_steady $STEADY
	expect_got "$steady.alone" packets=1..
}

test_sixty_rtsp_seekers_do_not_keep_a_newcomer_waiting() {
	local -A crowd=()
	local figures

	make_slow_array 4 128
	"$here/bursty_clip" 1 7200 64000 >film.ts
	vsctl title add --array "$array" --name film --verbatim --trick none film.ts >/dev/null
	start_vsd --root
	figures=$("$here/rtsp_crowd" "$server_port" film 7000 60 10)
	note "$figures"
	store_fields crowd "$figures"
	expect_between "the longest start" "${crowd[worst_us]}" 0 $FIRST_PACKET_US
	expect_between "the seeks of the least served" "${crowd[fewest_seeks]}" $((crowd[seeks] / 60 - 1)) ''
}

# test_one_address_cannot_take_the_disks_by SETUP|PLAY: root and loopback have no quota in the module.
test_one_address_cannot_take_the_disks_by() {
	local taken=0 others

	make_slowdisks 2 fireball 32
	create_array array "${disks[@]}"
	add_title small constant_minute.ts --verbatim --trick none
	start_vsd --root
	connect 127.0.0.1
	while session='' send SETUP small "$(transport raw)" && expect_reply '(200|453)' &&
		[[ $answer == *' 200 '* ]]; do
		taken=$((taken + 1))
		[[ $1 != PLAY ]] || session=${header[Session]%;*} ask 200 PLAY small "Range: npt=$taken-"
	done
	expect_between "the streams of one address" $taken 9 63
	connect ::1
	for ((others = 0; others < 4; others++)); do
		ask 200 SETUP small "$(transport raw)"
	done
	note "one address took $taken streams"
	[[ $1 != PLAY ]] || ! has_line "$server_log" 'vsd: stream .*ended' || fail "${BASH_REMATCH[0]}"
}

test_nothing_stays_reserved() {
	wait_for is_idle
}

# The other cases believe the receiver, so it is shown a stream that netem spoils halfway.
# test_the_receiver_sees FIELD=RANGE NETEM-ARGUMENT...
test_the_receiver_sees() {
	need_programs tc
	need_module sch_netem
	make_netns far
	make_veth "$case_number" "$far"
	tc qdisc add dev "near$case_number" root netem
	start_receiver --in "$far" 1 --late $LATE_MS
	start_stream minute "rtp://10.0.$case_number.2:$port"
	nap 2
	tc qdisc change dev "near$case_number" root netem "${@:2}"
	nap 2
	stop_receivers
	expect_got "$port" "$1"
}

need_programs vsd
need_clips constant_minute.ts constant.ts numbered_long.mp4 short.mp4 short_low.mp4
make_slow_array 4 128
add_title minute constant_minute.ts --verbatim
add_title constant constant.ts --verbatim
add_title long numbered_long.mp4
add_title short short.mp4 --rendition "$SBVS_MEDIA/short_low.mp4"
rehearse minute
"$here/viewers" "$array" 2 2 0 >/dev/null

run_cases test_the_first_packet_comes_within_100_ms_of_a_start_or_a_seek \
	'test_the_rate_is_kept_at 0.05 50 2' 'test_the_rate_is_kept_at 0.7 700 8' \
	'test_the_rate_is_kept_at 3 3000 30' test_a_hold_lasts_its_cycles \
	test_a_loop_has_no_gap_at_its_joins test_a_loop_with_sound_keeps_time \
	test_fifty_random_viewers_never_make_a_steady_stream_late \
	test_sixty_rtsp_seekers_do_not_keep_a_newcomer_waiting \
	'test_one_address_cannot_take_the_disks_by '{SETUP,PLAY} test_nothing_stays_reserved \
	'test_the_receiver_sees lost=1.. loss 20%' 'test_the_receiver_sees late=1.. delay 30ms' \
	'test_the_receiver_sees drift_us=4000..6000 delay 5ms' \
	'test_the_receiver_sees reordered=1.. delay 50ms 50ms'
