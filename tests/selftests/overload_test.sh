#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Shedding without deadlines, so that the debug kernel can run it. It checks that frames are shed
# and what is left is sound. timing_overload_test.sh checks how many, and when.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/faults.sh"

readonly CODECS=(mpeg2 h264) STREAMS=6 PLAY_S=20 APART_S=15
# In percent more time than an SSD. At the second the streams need about a third more than the disk
# can do. Much more, and reads would take so long that whole blocks were missed.
readonly CALIBRATED=20000 OVERLOADED=80000

# start_streams --shed|--no-shed [OPTION...]: paused, as $ids. The options are the last two's.
start_streams() {
	local i at options

	set_slowdisks slower $CALIBRATED "${disks[@]}"
	restart_array "${disks[@]}"
	set_policy trace "$1"
	count_slowdisks "${disks[@]}"
	read_before=${counts[read_bytes]}

	start_receiver $STREAMS --save
	ids=()
	for ((i = 0; i < STREAMS; i++)); do
		at=$(((i >> 1) * APART_S)) options=()
		((i < STREAMS - 2)) || options=("${@:2}")
		start_stream "${CODECS[i % 2]}" "rtp://127.0.0.1:$((port + i))" --paused --at $at \
			--until $((at + ${length_s:-$PLAY_S})) "${options[@]}"
		ids+=("$id")
	done
}

# resume_streams SLOWER: all at once, or in a slow guest the first would end before the last began.
resume_streams() {
	local pids=() pid

	set_slowdisks slower "$1" "${disks[@]}"
	for id in "${ids[@]}"; do
		spawn vsctl stream resume "$id" >/dev/null
		pids+=($!)
	done
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
}

# Waits for their ends, and leaves what the disk was asked for in $bytes_read.
finish_streams() {
	wait_for is_idle
	stop_receivers
	count_slowdisks "${disks[@]}"
	bytes_read=$((counts[read_bytes] - read_before))
}

# frames_lost STREAM: of those that it gets without shedding.
frames_lost() {
	echo $((${got[$((reference + $1)).frames]} - ${got[$((port + $1)).frames]}))
}

# The host finds all the sound and key frames, so no loss came from a missed block.
test_reads_are_cut_and_what_is_left_decodes() {
	local i lost=0

	start_streams --shed
	resume_streams $OVERLOADED
	finish_streams
	note "read $bytes_read of $whole_bytes bytes"
	expect_between "the bytes read" $bytes_read 1 $((whole_bytes * 49 / 50))
	for ((i = 0; i < STREAMS; i++)); do
		expect_whole $((port + i))
		lost=$((lost + $(frames_lost $i)))
		expect_capture $((port + i)).ts "shed-$i" thinned \
			"$SBVS_MEDIA/busy_${CODECS[i % 2]}.ts" $((PLAY_S - 3))
	done
	note "$lost frames were shed"
	expect_between "the frames lost" $lost 25
}

test_best_effort_streams_lose_more() {
	local i

	start_streams --shed --best-effort
	resume_streams $OVERLOADED
	finish_streams
	for i in 0 1; do
		expect_whole $((port + i))
		expect_between "the frames that best-effort stream $i lost" \
			"$(frames_lost $((i + STREAMS - 2)))" $(($(frames_lost $i) + 1))
	done
}

has_shed() {
	read_stream "$1" || fail "stream $1 ended and had shed nothing"
	((json[shed_frames] > 0))
}

# Their blocks are then cut, or still on the disk.
test_streams_seek_and_stop_while_they_are_shed() {
	local i

	length_s=30 start_streams --shed
	resume_streams $OVERLOADED
	wait_for has_shed "${ids[0]}"
	control seek "${ids[0]}" 0
	wait_for_bytes "$port" 200000
	vsctl array stop --array "$array" --force >/dev/null
	stop_receivers
	expect_got "$port" parts=2..
	for ((i = 0; i < STREAMS; i++)); do
		expect_got $((port + i)) packets=1.. lost=0 malformed=0
	done
}

need_clips busy_{mpeg2,h264}.ts
keep_no_blocks
make_slowdisks 1 ssd 32 slower=$CALIBRATED
create_array array "${disks[@]}"
for codec in "${CODECS[@]}"; do
	without_mechanics add_title "$codec" "busy_$codec.ts" --trick none
done

start_streams --no-shed
resume_streams $CALIBRATED
finish_streams
reference=$port whole_bytes=$bytes_read
for ((stream = port; stream < port + STREAMS; stream++)); do
	expect_whole $stream
	expect_got $stream frames=$((PLAY_S * 25 - 25))..
done

run_cases test_reads_are_cut_and_what_is_left_decodes test_best_effort_streams_lose_more \
	test_streams_seek_and_stop_while_they_are_shed
