#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Admission on disks that take time, and what look-ahead, the cache and pins save them.
# tests/bench/admission is the long form.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"

readonly CLIP_S=20 CLIP_BITS=256000
readonly CLIP_BYTES=$((CLIP_S * CLIP_BITS / 8))

test_seeking_disks_are_filled_and_none_is_late() {
	local admitted busy_us

	keep_no_blocks
	make_slowdisks 2 fireball 27
	create_array array "${disks[@]}" --cycle 500ms
	without_mechanics add_bursty_title film 1 $((88 * SPACING_S + 1)) $CLIP_BITS --trick-speeds 4

	count_slowdisks "${disks[@]}"
	busy_us=${counts[busy_us]}
	generate_load 10 40 1
	note "trace: $seen_line"
	expect_eq "no fault" "${seen[clean]}" 1
	expect_between refusals "${seen[refusals]}" 1
	expect_between buttons "${seen[buttons]}" 20
	count_slowdisks "${disks[@]}"
	expect_between "the disks' busy percent" $(((counts[busy_us] - busy_us) / (2 * 50 * 10000))) 70

	admitted=$((seen[admitted_tenths] / 10))
	set_policy off --no-shed
	generate_load 10 40 1 $((admitted * 3 / 2))
	note "half as many again, with admission off: $seen_line"
	expect_between "faults that the load generator saw" $((seen[late] + seen[lost])) 1
}

# 2 MiB/s, in bursts every 20 ms and with no seek time, is nothing like a slowdisk.
test_a_throttled_disk_is_filled_and_none_is_late() {
	local disk count i status=0

	keep_no_blocks
	make_null_disk disk 32 mbps=2 max_sectors=32
	create_array array "$disk"
	read_calibration
	expect_between bytes_per_s "${json[bytes_per_s]}" 1500000 2200000
	expect_eq rotation_us "${json[rotation_us]}" 0
	add_bursty_title film 2 160 1000000 --trick none

	start_receiver 18 --late $LATE_MS
	for ((count = 0; count < 18; count++)); do
		vsctl stream start --array "$array" film "rtp://127.0.0.1:$((port + count))" \
			--at $((count * 6)) &>/dev/null || { status=$? && break; }
	done
	expect_eq "the last start's status" $status $REFUSED
	nap 25
	expect_match "the streams" "$(vsctl stream list --array "$array" --json)" '"missed_blocks": *0'
	stop_receivers

	note_timing "$port" "$count"
	expect_between streams "$count" 8
	for ((i = 0; i < count; i++)); do
		expect_whole $((port + i))
		expect_got $((port + i)) late=0 media_us=15000000..
	done
}

# watch_clip DELAY...: a viewer starts after each delay. What the disk was asked for meanwhile is
# left in $reads and $read_bytes.
watch_clip() {
	local delay i=0

	count_slowdisks "${disks[@]}"
	reads=${counts[reads]} read_bytes=${counts[read_bytes]}
	start_receiver $#
	for delay; do
		nap "$delay"
		start_stream clip "rtp://127.0.0.1:$((port + i++))"
	done
	nap $((CLIP_S + 5))
	stop_receivers
	count_slowdisks "${disks[@]}"
	reads=$((counts[reads] - reads)) read_bytes=$((counts[read_bytes] - read_bytes))

	for ((i = 0; i < $#; i++)); do
		expect_whole $((port + i))
		expect_got $((port + i)) bytes=$((CLIP_BYTES - 188))..
	done
}

test_look_ahead_joins_neighbouring_blocks() {
	set_policy trace --look-ahead 0
	watch_clip 0.1
	expect_between "reads without look-ahead" "$reads" $((CLIP_S - 1))
	set_policy trace --look-ahead 4
	watch_clip 0.1
	expect_between "reads with look-ahead" "$reads" 1 $((CLIP_S / 2))
}

# test_a_stream_starts OPTION LEAST-MS MOST-MS: with a look-ahead of 3 cycles, of a second each.
# A delay counts from the end of the current cycle, and any start may take 100 ms.
test_a_stream_starts() {
	local wait_us

	keep_no_blocks
	defer set_policy trace --immediate
	set_policy trace --look-ahead 3 "$1"
	start_receiver 1 --late $LATE_MS
	mark "$port" start
	start_stream clip "rtp://127.0.0.1:$port"
	nap 10
	stop_receivers
	wait_us=$((${got[$port.first_us]} - ${got[$port.start.marked_us]}))
	note "$1: first packet after $wait_us us"
	expect_between "the wait" $((wait_us / 1000)) "$2" "$3"
	expect_whole "$port"
	expect_got "$port" late=0
}

# Streams that hold a block at the same time share it without a cache, so these must look less far
# ahead than they are apart.
test_a_following_viewer_reads_from_the_cache() {
	set_policy trace --look-ahead 2
	watch_clip 0.1 8
	expect_between "bytes read for two" "$read_bytes" $CLIP_BYTES $((CLIP_BYTES * 17 / 10))
	keep_no_blocks
	watch_clip 0.1 8
	expect_between "bytes read for two, with no cache" "$read_bytes" $((CLIP_BYTES * 2))
}

test_a_pinned_title_costs_no_reads() {
	vsctl title pin --array "$array" clip >/dev/null
	watch_clip 0.1 8
	expect_eq "reads while pinned" "$reads" 0
	vsctl title unpin --array "$array" clip >/dev/null
	watch_clip 0.1
	expect_between "bytes read once unpinned" "$read_bytes" $CLIP_BYTES
}

# Without look-ahead there are no batches. A read then takes about 17 ms, and half a turn 5.6.
test_strict_admission_books_a_whole_rotation() {
	local usual

	defer set_policy trace --no-strict --look-ahead 4
	set_policy trace --look-ahead 0
	read_json "$(vsctl admission show --array "$array" clip --json)"
	usual=${json[more_streams]}
	set_policy --strict
	read_json "$(vsctl admission show --array "$array" clip --json)"
	expect_between "the streams that fit, of $usual" "${json[more_streams]}" $((usual * 7 / 10)) \
		$((usual * 87 / 100))
	start_stream clip udp://127.0.0.1:9
	expect_exit 1 vsctl admission set --array "$array" --no-strict
	expect_match "the refusal" "$output" 'stop them first'
}

# On one disk, a title's blocks lie end to end.
make_slowdisks 1 fireball 16
create_array array "${disks[@]}"
add_bursty_title clip 3 $CLIP_S $CLIP_BITS --trick none
rehearse clip

run_cases test_seeking_disks_are_filled_and_none_is_late \
	test_a_throttled_disk_is_filled_and_none_is_late \
	test_look_ahead_joins_neighbouring_blocks \
	"test_a_stream_starts --immediate 0 100" "test_a_stream_starts --delayed 3000 4100" \
	test_a_following_viewer_reads_from_the_cache \
	test_a_pinned_title_costs_no_reads test_strict_admission_books_a_whole_rotation
