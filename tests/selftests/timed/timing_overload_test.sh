#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Disks slow down under their streams, which have four kinds of video.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/faults.sh"

readonly CODECS=(mpeg1 mpeg2 h264 hevc) STREAMS=12 PLAY_S=36
# Further than they read ahead.
readonly APART_S=10
# In percent more time than an SSD, whose reads have no luck in them. Calibration overrates such a
# disk's costs, so it is made at a higher speed than the streams begin at.
readonly CALIBRATED=20000 BUSY=29000 TEN_PERCENT_OVER=62500 FAR_OVER=130000
readonly JUST_OVER=53000 CALM_S=6

# start_streams [OPTION...]: those of the last four.
start_streams() {
	local i at options

	start_receiver $STREAMS --save --late $LATE_MS
	for ((i = 0; i < STREAMS; i++)); do
		at=$(((i >> 2) * APART_S)) options=()
		((i < STREAMS - 4)) || options=("$@")
		start_stream "${CODECS[i % 4]}" "rtp://127.0.0.1:$((port + i))" --at $at \
			--until $((at + PLAY_S)) "${options[@]}"
	done
}

# watch SLOWER [OPTION...]: the disks slow down once the streams play. Ends when those should have.
watch() {
	set_slowdisks slower $BUSY "${disks[@]}"
	restart_array "${disks[@]}"
	set_policy trace "${shedding:---shed}"
	start_streams "${@:2}"
	nap $CALM_S
	set_slowdisks slower "$1" "${disks[@]}"
	nap $((PLAY_S + 4 - CALM_S))
	stop_receivers
}

# lost FIELD STREAM: in thousandths of what it gets from disks that keep up.
lost() {
	local whole=${got[$((reference + $2)).$1]}

	echo $(((whole - ${got[$((port + $2)).$1]}) * 1000 / whole))
}

# sum_up FIELD: into $mean_lost and $most_lost.
sum_up() {
	local i each

	mean_lost=0 most_lost=0
	for ((i = 0; i < STREAMS; i++)); do
		each=$(lost "$1" $i)
		mean_lost=$((mean_lost + each)) most_lost=$((each > most_lost ? each : most_lost))
	done
	mean_lost=$((mean_lost / STREAMS))
}

report() {
	local field figures=''

	for field in bytes frames; do
		sum_up $field
		figures+="$(tenths $mean_lost)% of the $field (at most $(tenths $most_lost)%), "
	done
	extremes rtp_late "$port" $STREAMS
	late=$total
	extremes rtp_worst_us "$port" $STREAMS
	figures+="the latest by $((most / 1000)) ms, "
	extremes packets "$port" $STREAMS
	note "$1: lost ${figures}and $late of $total packets late"
}

# expect_thinned NAME FIRST COUNT: those streams are unbroken, and the host is to decode them.
expect_thinned() {
	local i

	for ((i = $2; i < $2 + $3; i++)); do
		expect_whole $((port + i))
		expect_capture $((port + i)).ts "$1-$i" thinned \
			"$SBVS_MEDIA/busy_${CODECS[i % 4]}.ts" $((PLAY_S - 3))
	done
}

test_a_tenth_too_much_costs_spare_frames_evenly() {
	watch "$TEN_PERCENT_OVER"
	report "with shedding"
	sum_up bytes
	expect_between "the bytes lost, in thousandths" "$mean_lost" 80 140
	sum_up frames
	expect_between "the most frames that a stream lost" $most_lost 1 $((mean_lost * 3 / 2))
	expect_between "late packets" "$late" 0 $((total / 100))
	expect_thinned tenth 0 $STREAMS
}

test_without_shedding_streams_stall() {
	shedding=--no-shed watch "$TEN_PERCENT_OVER"
	report "without shedding"
	expect_between "late packets" "$late" $((total / 20))
}

test_far_too_much_costs_reference_frames_and_still_decodes() {
	watch $FAR_OVER
	report "far over"
	# Their spare frames come to 48%, in the time that the disks are slow.
	expect_between "the frames lost, in thousandths" "$mean_lost" 520
	expect_thinned far 4 4
}

test_best_effort_streams_are_shed_first() {
	local i

	watch $JUST_OVER --best-effort
	for ((i = 0; i < STREAMS - 4; i++)); do
		expect_got $((port + i)) rtp_late=0 "sum=${got[$((reference + i)).sum]}"
	done
	report "with four best-effort streams"
	expect_between "the frames lost, in thousandths" "$mean_lost" 10
	for ((; i < STREAMS; i++)); do
		expect_got $((port + i)) lost=0 frames=100..
	done
}

test_best_effort_streams_are_admitted_beyond_the_guarantee() {
	local status=0 at

	set_slowdisks slower $BUSY "${disks[@]}"
	restart_array "${disks[@]}"
	for ((at = 0; at < 40 && status == 0; at++)); do
		vsctl stream start --array "$array" h264 udp://127.0.0.1:9 &>/dev/null || status=$?
	done
	expect_eq "the last start's status" $status $REFUSED
	start_stream h264 udp://127.0.0.1:9 --best-effort
	read_stream "$id"
	expect_eq best_effort "${json[best_effort]}" true
}

need_clips busy_{mpeg1,mpeg2,h264,hevc}.ts
keep_no_blocks
make_slowdisks 2 ssd 32 slower=$CALIBRATED
create_array array "${disks[@]}"
for codec in "${CODECS[@]}"; do
	without_mechanics add_title "$codec" "busy_$codec.ts" --trick none
done
rehearse h264

watch $BUSY
reference=$port
for ((stream = port; stream < port + STREAMS; stream++)); do
	expect_whole $stream
	expect_got $stream rtp_late=0 parts=..2 frames=$((PLAY_S * 25 - 25))..
done

run_cases test_a_tenth_too_much_costs_spare_frames_evenly \
	test_without_shedding_streams_stall \
	test_far_too_much_costs_reference_frames_and_still_decodes \
	test_best_effort_streams_are_shed_first \
	test_best_effort_streams_are_admitted_beyond_the_guarantee
