#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# What a viewer is left with across pauses and jumps, and how fast the end of a frame is sent.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/rtsp.sh"
. "$here/lib/monitoring.sh"

readonly JUMPS=11

# press VERB [ARGUMENT]: and watch a little. The naps do not divide into frames.
press() {
	vsctl stream "$1" "$id" "${@:2}" >/dev/null
	nap 0.433
}

# jump_about CODEC [OPTION]: in a clip of open groups, by every means that there is.
jump_about() {
	local target

	clip=$SBVS_MEDIA/open_$1.ts name=jumps_$1${2-}
	add_title "$name" "open_$1.ts" "${@:2}"
	start_receiver 1 --save
	start_stream "$name" "rtp://127.0.0.1:$port" --at 2 --loop
	nap 0.5
	for target in 9.1 3.3 7.7 19.7; do
		press seek $target
	done
	nap 1
	press pause
	press seek 5
	press resume
	press speed 4
	press speed 1
	press seek 14
	press speed -4
	press speed 1
	press pause
	read_stream "$id"
	stop_receivers

	expect_whole "$port"
	expect_got "$port" parts=$((JUMPS + 1))
	expect_eq "the frames shed" "${json[shed_frames]}" 0
}

# test_one_decoder_shows_only_whole_pictures_of CODEC LOST-AT-A-JUMP [OPTION]
test_one_decoder_shows_only_whole_pictures_of() {
	jump_about "$1" "${@:3}"
	expect_capture "$port.ts" "$name" jumps "$clip" $(($2 * JUMPS))
}

# test_a_flushed_decoder_shows_every_picture_of CODEC [OPTION]
test_a_flushed_decoder_shows_every_picture_of() {
	local part

	jump_about "$@"
	for part in 1 3; do
		expect_span "$port.part$part" "${name}_$part" jumps "$clip" 0
	done
}

test_a_viewer_over_tcp_gets_whole_frames() {
	local target

	add_title tcp open_mpeg2.ts --trick none
	start_vsd --root
	connect 127.0.0.1
	set_up tcp tcp
	for target in 2 9.1 3.3 7.7 12.4 1; do
		ask 200 PLAY tcp "Range: npt=$target-"
		nap 0.433
		ask 200 PAUSE tcp
	done
	expect_no_fault
	expect_capture "$media" tcp jumps "$SBVS_MEDIA/open_mpeg2.ts" 0
}

test_the_proof_expects_no_leading_frames() {
	make_slowdisks 1 fireball 64 magnify=8
	create_array array "${disks[@]}"
	without_mechanics add_title film open_mpeg2.ts --trick none
	output=$(vsctl doctor --prove --array "$array" --json --time 5s) || true
	read_json "${output#*\"proof\":}"
	expect_between "the streams" "${json[streams]}" 2
	expect_eq "the lost packets" "${json[lost_packets]}" 0
	expect_eq "the streams with wrong bytes" "${json[wrong_streams]}" 0
}

# A frame of this clip takes 76 datagrams, and most pauses leave the stream inside one.
test_pauses_change_no_byte_and_keep_to_the_size_of_a_burst() {
	start_receiver 1 --save --late $LATE_MS
	follow heavy "rtp://127.0.0.1:$port"
	for _ in {1..5}; do
		vsctl stream pause "$id" >/dev/null
		press resume
	done
	wait "$follower"
	stop_receivers
	expect_whole "$port"
	expect_got "$port" burst=..8
	cmp "$port.ts" "$SBVS_MEDIA/constant_heavy.ts"
}

# From another CPU, a frame's end could overtake what still waits in the pacer's backlog.
test_only_pacers_send() {
	start_stream heavy udp://127.0.0.1:9
	start_trace
	echo 1 >"$tracing/events/net/net_dev_queue/enable"
	for _ in {1..3}; do
		nap 0.013
		vsctl stream pause "$id" >/dev/null
		vsctl stream resume "$id" >/dev/null
	done
	vsctl stream stop "$id" >/dev/null
	expect_eq "the senders" "$(awk '/len=[0-9][0-9][0-9][0-9]/ { sub(/[\/-][-0-9]*$/, "", $1); print $1 }' \
		"$tracing/trace" | sort -u)" sbvs-pacer
}

# At this speed a frame lasts 0.8 s, so each pause gains almost all of that.
test_pausing_again_and_again_gains_a_quarter_of_a_second_and_no_more() {
	start_receiver 1 --late $LATE_MS
	start_stream heavy "rtp://127.0.0.1:$port" --paused
	control speed "$id" 0.05 --deliver
	for _ in {1..16}; do
		vsctl stream resume "$id" >/dev/null
		nap 0.06
		vsctl stream pause "$id" >/dev/null
	done
	stop_receivers
	expect_between "the microseconds gained" \
		$((${got[$port.media_us]} - (${got[$port.last_us]} - ${got[$port.first_us]}) / 20)) \
		200000 300000
}

# Each has most of a frame in hand, which takes 11 ms to send.
test_a_crowd_that_pauses_at_once_does_not_hold_vsd_up() {
	local sessions=() pauses began

	start_vsd --root 'limits.share_per_address = 64'
	connect 127.0.0.1
	for _ in {1..25}; do
		session=''
		set_up heavy udp
		sessions+=("$session")
	done
	for session in "${sessions[@]}"; do
		ask 200 PLAY heavy 'Speed: 0.01'
	done
	nap 0.5
	printf -v pauses 'PAUSE * RTSP/1.0\r\nCSeq: 0\r\nSession: %s\r\n\r\n' "${sessions[@]}"
	began=${EPOCHREALTIME/./}
	printf %s "$pauses" >&"$requests"
	for _ in "${sessions[@]}"; do
		expect_reply 200
	done
	expect_between "the milliseconds taken" $(((${EPOCHREALTIME/./} - began) / 1000)) 50 200
}

need_programs vsd
need_clips open_{mpeg2,h264,pyramid,hevc}.ts constant_heavy.ts
make_slow_array 2 128
add_title heavy constant_heavy.ts --verbatim --trick none
rehearse heavy

# An HEVC decoder discards the two pictures that it holds at a splice. FFmpeg's for H.264 skips
# pictures until their order counts pass those from before the jump.
run_cases 'test_one_decoder_shows_only_whole_pictures_of '{'mpeg2 0','hevc 2'}{,' --verbatim'} \
	'test_one_decoder_shows_only_whole_pictures_of h264 4' \
	'test_a_flushed_decoder_shows_every_picture_of '{'h264 --verbatim',pyramid} \
	test_a_viewer_over_tcp_gets_whole_frames test_the_proof_expects_no_leading_frames \
	test_pauses_change_no_byte_and_keep_to_the_size_of_a_burst test_only_pacers_send \
	test_pausing_again_and_again_gains_a_quarter_of_a_second_and_no_more \
	test_a_crowd_that_pauses_at_once_does_not_hold_vsd_up
