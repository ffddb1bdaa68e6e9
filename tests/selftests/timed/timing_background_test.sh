#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Calibrating, loading into a write cache and backing up, beside streams that must not notice.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/faults.sh"

readonly BITS=256000

# beside_load SECONDS STREAMS COMMAND...: with no STREAMS, the array is kept full.
beside_load() {
	local command

	(nap 8 && "${@:3}") &
	command=$!
	generate_load 8 "$1" 1 ${2:+"$2"}
	note "$seen_line"
	[[ ! -e /proc/$command ]] || fail "$3 outlasted the load"
	wait $command
	expect_eq "no fault" "${seen[clean]}" 1
}

# The profile has 11.1 ms a turn, 1 ms a command, short seeks from 3.1 ms, and 6.6 to 3.3 MB/s.
expect_the_mechanics() {
	read_calibration
	expect_between rotation_us "${json[rotation_us]}" 10600 11700
	expect_between access_us "${json[access_us]}" 9700 11900
	expect_between sweep_us "${json[sweep_us]}" 30000 80000
	expect_between "the outer zone" "${zones[0]}" 6300000 6900000
	expect_between "the inner zone" "${zones[15]}" 3200000 3700000
}

read_room() {
	read_json "$(vsctl admission show --array "$array" film --json)"
	room=${json[more_streams]}
}

calibrate() {
	local began=$SECONDS

	vsctl array calibrate --array "$array" &>said || fail "$(<said)"
	note "calibration took $((SECONDS - began)) s"
	[[ $(<said) != *vsctl:* ]] || fail "$(<said)"
}

# It was twice as slow when the array was made.
test_a_disk_is_calibrated_while_its_streams_play() {
	local room before

	make_slowdisks 1 fireball 1024 slower=100
	create_array array "${disks[@]}"
	without_mechanics add_bursty_title film 1 $((20 * SPACING_S + 1)) $BITS --trick-speeds 4
	read_room
	before=$room
	set_slowdisks slower 0 "${disks[@]}"
	beside_load 100 20 calibrate
	expect_the_mechanics
	is_idle
	read_room
	expect_between "the streams that fit, of $before before" "$room" $((before * 17 / 10))

	vsctl array stop --array "$array" >/dev/null
	vsctl array start "${disks[@]}" >/dev/null
	expect_the_mechanics
	read_room
	before=$room
	calibrate
	expect_the_mechanics
	read_room
	expect_between "the streams that fit, of $before" "$room" $((before * 9 / 10)) $((before * 11 / 10))
}

test_slower_figures_wait_while_the_streams_would_not_fit_by_them() {
	local i before

	make_slowdisks 1 fireball 64 magnify=8
	create_array array "${disks[@]}"
	without_mechanics add_bursty_title film 1 60 $BITS --trick none
	read_calibration
	before=${json[bytes_per_s]}
	for i in {1..8}; do
		start_stream film udp://127.0.0.1:9 --paused
	done
	set_slowdisks slower 100 "${disks[@]}"
	expect_exit 0 vsctl array calibrate --array "$array"
	expect_match "the warning" "$output" 'might not carry the streams .* stored but not yet used'
	read_calibration
	expect_eq "the rate in use" "${json[bytes_per_s]}" "$before"
}

# Each could read 6.6 MB/s, but their bus carries 8.5 MB/s in all. A burst is all at once, before
# admission can have learnt anything by measuring.
test_disks_that_share_a_bus_are_timed_together() {
	local added

	make_slowdisk added fireball 128 bus=1
	make_slowdisks 3 fireball 128 bus=1
	create_array array "${disks[@]}"
	read_calibration
	expect_between "the rate of one of three" "${zones[0]}" 2400000 2900000
	vsctl array add --array "$array" "$added" >/dev/null
	disks+=("$added")
	read_calibration
	expect_between "the rate of one of four" "${zones[0]}" 1800000 2200000

	without_mechanics add_bursty_title film 1 $((48 * SPACING_S + 1)) 1500000 --trick-speeds 16
	generate_load 0 15 1
	note "$seen_line"
	expect_between refusals "${seen[refusals]}" 1
	expect_eq "no fault" "${seen[clean]}" 1
}

load_another() {
	local began=$SECONDS

	add_bursty_title other 2 20 $BITS --trick none
	note "the load took $((SECONDS - began)) s"
}

# The drive has no FUA, and a flush takes it longer than all the time that admission keeps back.
test_a_full_array_takes_a_load_despite_slow_flushes() {
	make_slowdisks 1 fireball 32 magnify=2 cache_mb=8 flush_ms=400
	create_array array "${disks[@]}"
	without_mechanics add_bursty_title film 1 $((64 * SPACING_S + 1)) $BITS --trick-speeds 16
	# Or the module would count on the flushes of that load, which took no time.
	restart_array "${disks[@]}"
	beside_load 60 '' load_another
	expect_between refusals "${seen[refusals]}" 20
	read_json "$(vsctl admission show --array "$array" --json)"
	expect_eq "the sweeps that overran" "${json[overruns]}" 0
}

restore_and_back_up() {
	local began=$SECONDS

	expect_match "the restore" "$(vsctl restore --array "$array" first)" "1 title restored"
	expect_match "the backup" "$(vsctl backup --array "$array" second)" "1 title backed up"
	note "they took $((SECONDS - began)) s"
}

test_a_full_array_takes_a_restore_and_gives_a_backup() {
	make_slowdisks 1 fireball 32 magnify=2
	create_array array "${disks[@]}"
	without_mechanics add_bursty_title other 2 20 $BITS --trick none
	without_mechanics vsctl backup --array "$array" first >/dev/null
	vsctl title rm --array "$array" other >/dev/null
	without_mechanics add_bursty_title film 1 $((64 * SPACING_S + 1)) $BITS --trick-speeds 16
	without_mechanics vsctl backup --array "$array" second >/dev/null
	beside_load 30 '' restore_and_back_up
	expect_between refusals "${seen[refusals]}" 10
}

need_slowdisk
keep_no_blocks
run_cases test_a_disk_is_calibrated_while_its_streams_play \
	test_slower_figures_wait_while_the_streams_would_not_fit_by_them \
	test_disks_that_share_a_bus_are_timed_together \
	test_a_full_array_takes_a_load_despite_slow_flushes \
	test_a_full_array_takes_a_restore_and_gives_a_backup
