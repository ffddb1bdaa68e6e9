#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Stream control and scanning, judged by the numbered pictures that arrive. The clips have 25
# pictures and one key frame a second. timing_vcr_test.sh checks the rates and the deadlines.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

readonly LAST_FRAME=2999
# More than a second of the long clip, so at least one whole group of pictures.
readonly SOME=40000

# watch_title TITLE [OPTION...]: follow it to a receiver of its own.
watch_title() {
	start_receiver 1 --save
	follow "$1" "rtp://127.0.0.1:$port" "${@:2}"
}

stop_watching() {
	vsctl stream stop "$id" >/dev/null
	finish_watching
}

finish_watching() {
	stop_receivers
	expect_whole "$port"
}

test_pause_sends_nothing_and_resume_misses_nothing() {
	local paused_at

	watch_title long
	wait_for_bytes "$port" $SOME
	control pause "$id"
	mark "$port" paused
	paused_at=$frame
	nap 2
	read_stream "$id"
	expect_eq "the state" "${json[state]}" paused
	frame_at "${json[position_s]}"
	expect_eq "the position" "$frame" "$paused_at"

	mark "$port" resumed
	control resume "$id"
	wait_for_bytes "$port" $SOME
	stop_watching
	expect_got "$port.paused" packets=0
	expect_got "$port" parts=1
	expect_capture "$port.ts" pause cut plays 0 "$paused_at..$LAST_FRAME"
}

# seek_and_watch MARK TARGET: leaves where the server says it landed in $landed.
seek_and_watch() {
	control seek "$id" "$2"
	mark "$port" "$1"
	landed=$frame
	wait_for_bytes "$port" $SOME
}

# A key frame's position may be a little after its second, by the sound that precedes it.
test_a_seek_lands_on_the_key_frame_before_and_nothing_old_follows() {
	watch_title long
	wait_for_bytes "$port" $SOME
	seek_and_watch forwards 1:10.6
	expect_between "the reported picture" "$landed" 1750 1752
	seek_and_watch backwards 20.9
	expect_between "the reported picture" "$landed" 500 502
	stop_watching

	expect_got "$port" parts=3
	expect_got "$port.forwards" part=1
	expect_got "$port.backwards" part=2
	expect_span "$port.part1" seek_forwards cut plays 1750 1760..$LAST_FRAME
	expect_span "$port.part2" seek_backwards cut plays 500 510..$LAST_FRAME
}

test_relative_seeks_add_up_and_leave_a_pause_alone() {
	watch_title long --at 30.5 --until 44.5 --paused
	control seek "$id" +20.5
	expect_between "the reported picture" "$frame" 1250 1252
	control seek "$id" -7.5
	expect_between "the reported picture" "$frame" 1050 1052
	expect_eq "the state" "${json[state]}" paused
	mark "$port" resumed
	control resume "$id"
	wait "$follower"
	finish_watching
	expect_got "$port.resumed" offset=0
	expect_capture "$port.ts" relative plays 1050 1124
}

test_start_and_stop_positions() {
	watch_title long --at 1m0.5s --until 62.5
	wait "$follower"
	finish_watching
	expect_capture "$port.ts" at_until plays 1500 1574
}

test_slow_and_fast_delivery_send_the_same_bytes() {
	local speed

	for speed in 0.6 4; do
		watch_title constant --paused
		control speed "$id" $speed --deliver
		control resume "$id"
		wait "$follower"
		finish_watching
		cmp "$port.ts" "$SBVS_MEDIA/constant.ts"
	done
}

test_a_loop_decodes_across_its_joins() {
	local pass

	pass=$(vsctl title export --array "$array" short -o /dev/stdout | wc -c)
	watch_title short --loop
	wait_for_bytes "$port" $((2 * pass + SOME / 4))
	stop_watching

	# Three parts or more, of which the first two are whole.
	expect_got "$port" parts=3..
	head -c "${got[$port.part2.offset]}" "$port.ts" >twice.ts
	expect_capture twice.ts loop_pictures plays 0 74 2
	expect_capture twice.ts loop_sound decodes
}

test_a_hold_ends_by_itself_and_misses_nothing() {
	watch_title long
	wait_for_bytes "$port" 1
	control hold "$id" 4
	expect_eq "the state" "${json[state]}" waiting
	wait_for_bytes "$port" $SOME
	stop_watching
	expect_got "$port" parts=1
	expect_capture "$port.ts" hold cut plays 0 25..$LAST_FRAME
}

# scan TITLE SCALE FROM: from a second, to the title's end or start. The stream is left running.
scan() {
	watch_title "$1" --at "$3.5" --paused
	control speed "$id" "$2"
	expect_match "the scale" "${json[scale]}" "^$2(\.0)?$"
	control resume "$id"
}

# around FRAME SCALE: a scan of these clips shows a picture at least every 1.5 s, so its places
# are known to within the frames that it passes in that time.
around() {
	local step=$((${2#-} * 25 * 3 / 2))

	echo $(($1 - step))..$(($1 + step))
}

# test_fast_forward TITLE SCALE FROM LAST-FRAME
test_fast_forward() {
	scan "$1" "$2" "$3"
	wait "$follower"
	finish_watching
	expect_capture "$port.ts" "$1_forward_$2" scans \
		"$(around $((25 * $3)) "$2")" "$(around "$4" "$2")" "$2"
}

# expect_rewind TITLE SCALE FROM
expect_rewind() {
	expect_got "$port" parts=2
	expect_span "$port.part0" "$1_rewind_$2" scans \
		"$(around $((25 * $3)) "$2")" "$(around 0 "$2")" "-$2"
}

# test_rewind_to_the_start_then_play SCALE FROM
test_rewind_to_the_start_then_play() {
	scan long "-$1" "$2"
	wait_for plays_normally
	wait_for_bytes "$port" $SOME
	stop_watching
	expect_rewind long "$@"
	expect_span "$port.part1" "after_rewind_$1" cut plays 0 10..$LAST_FRAME
}

test_a_smooth_rewind_then_the_whole_title() {
	scan smooth -4 11
	wait "$follower"
	finish_watching
	expect_rewind smooth 4 11
	expect_span "$port.part1" after_smooth_rewind plays 0 299
}

plays_normally() {
	nap 1
	read_stream "$id" || fail "the stream has ended"
	[[ ${json[scale]} == 1 || ${json[scale]} == 1.0 ]]
}

# Pausing first pins the place that the server reports, for the pictures to be held against.
test_the_position_carries_over_at() {
	local before after last_whole

	watch_title long --at 60.5
	wait_for_bytes "$port" $SOME
	control pause "$id"
	before=$frame
	control speed "$id" "$1"
	control resume "$id"
	wait_for_bytes "$port" $((SOME / 2))
	control pause "$id"
	after=$frame
	control speed "$id" 1
	control resume "$id"
	wait_for_bytes "$port" $SOME
	stop_watching

	# The scan's last whole picture is one before the picture that the pause cut.
	last_whole=$(around $((after - $1 * 25 * 3 / 2)) "$1")
	before=$(around "$before" "$1") after=$(around "$after" 1)
	expect_got "$port" parts=3
	expect_span "$port.part0" "before_$1" cut plays 1500 "$before"
	expect_span "$port.part1" "during_$1" cut scans "$before" "$last_whole" "$1"
	expect_span "$port.part2" "after_$1" cut plays "$after" 0..$LAST_FRAME
}

test_a_viewer_can_ask_for_a_rendition() {
	watch_title short --rendition 1
	wait "$follower"
	finish_watching
	expect_capture "$port.ts" rendition same "$SBVS_MEDIA/short_low.mp4"

	watch_title short --at 1.5 --paused
	control rendition "$id" 1
	control resume "$id"
	wait "$follower"
	finish_watching
	expect_got "$port" "bytes=..$((${got[$((port - 1)).bytes]} * 4 / 5))"
	expect_capture "$port.ts" rendition_switch plays 25 74
}

# The budget holds one heavy stream, with a little to spare.
test_a_full_server_refuses_speed_but_not_scanning_and_can_fall_back() {
	# With look-ahead, a stream would reserve all of this short title at any speed.
	vsctl admission set --array "$array" trace --look-ahead 0
	defer vsctl admission set --array "$array" trace --look-ahead 4
	set_parameter memory_mb 6
	add_title heavy constant_heavy.ts --verbatim --rendition "$SBVS_MEDIA/short_low.mp4"
	start_stream heavy udp://127.0.0.1:9 --paused
	expect_exit $REFUSED vsctl stream start --array "$array" heavy udp://127.0.0.1:9
	expect_exit $REFUSED vsctl stream speed "$id" 4 --deliver
	expect_match "the refusal" "$output" memory
	control speed "$id" 16
	control speed "$id" -4
	control speed "$id" 1

	watch_title heavy --fall-back
	wait "$follower"
	finish_watching
	expect_capture "$port.ts" fall_back same "$SBVS_MEDIA/short_low.mp4"
}

need_clips numbered_long.mp4 numbered.mp4 short.mp4 short_low.mp4 constant.ts constant_heavy.ts
make_array array 3 64 --cycle 500ms
add_title long numbered_long.mp4
add_title short short.mp4 --rendition "$SBVS_MEDIA/short_low.mp4"
add_title constant constant.ts --verbatim
add_title smooth numbered.mp4 --trick smooth
add_title gops numbered.mp4 --trick gops

run_side_by_side test_pause_sends_nothing_and_resume_misses_nothing \
	test_a_seek_lands_on_the_key_frame_before_and_nothing_old_follows \
	test_relative_seeks_add_up_and_leave_a_pause_alone test_start_and_stop_positions \
	test_slow_and_fast_delivery_send_the_same_bytes test_a_loop_decodes_across_its_joins \
	test_a_hold_ends_by_itself_and_misses_nothing test_a_viewer_can_ask_for_a_rendition
run_side_by_side 'test_fast_forward long 4 104 2999' 'test_fast_forward long 16 60 2999' \
	'test_fast_forward smooth 4 0 299' 'test_fast_forward gops 4 0 299' \
	'test_rewind_to_the_start_then_play 4 16' 'test_rewind_to_the_start_then_play 16 60' \
	test_a_smooth_rewind_then_the_whole_title \
	'test_the_position_carries_over_at 4' 'test_the_position_carries_over_at -4'
run_cases test_a_full_server_refuses_speed_but_not_scanning_and_can_fall_back
