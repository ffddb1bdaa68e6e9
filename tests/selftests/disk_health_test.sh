#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# What the module makes of a disk that is pulled, is dead, has a bad sector or stops for a while.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/faults.sh"

need_clips constant.ts
clip=$SBVS_MEDIA/constant.ts

# make_pair [DEVICE]: $array on $disks, which are slowdisks unless the second is given.
make_pair() {
	make_slowdisks $((2 - $#)) ssd 8 mechanics=0
	defer heal "${disks[@]}"
	disks+=("$@")
	create_array array "${disks[@]}" --cycle 200ms --force
}

# add_clip NAME REDUNDANCY [OPTION...]
add_clip() {
	add_title "$1" constant.ts --verbatim --trick none --redundancy "${@:2}"
}

expect_to_play_whole() {
	start_receiver 1 --save
	play "$1" "rtp://127.0.0.1:$port" 2>/dev/null
	stop_receivers
	cmp "$port.ts" "$clip"
}

# Each leaves a disk in $device, and the commands that pull it and put it back in $pull and $push.

offer_virtio() {
	local path

	need_guest
	device=/dev/vdd
	path=$(realpath /sys/block/vdd/device)
	pull="echo ${path##*/} >/sys/bus/virtio/drivers/virtio_blk/unbind"
	push=${pull/unbind/bind}
}

has_scsi_disk() {
	compgen -G '/sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/target*/*/block/sd*' >found
}

offer_scsi() {
	local path host

	need_guest
	need_module sd_mod
	need_module scsi_debug dev_size_mb=8 delay=0
	defer wait_for rmmod scsi_debug
	wait_for has_scsi_disk
	path=$(<found) host=${path%/target*}
	device=/dev/${path##*/}
	wait_for test -b "$device"
	pull="echo 1 >$path/device/delete"
	push="echo - - - >/sys/class/scsi_host/${host##*/}/scan"
}

# test_an_idle_array_misses_a_pulled_disk_on KIND
test_an_idle_array_misses_a_pulled_disk_on() {
	local device pull push

	"offer_$1"
	make_pair "$device"
	add_clip film mirror
	watch_events
	eval "$pull"
	member_is 1 missing || fail "the disk is ${json[state]}"
	expect_eq "its errors" "${json[errors]}" 0
	wait_for has_event "disk_failed .*${device#/dev/} was dropped: its device was removed"
	expect_match "the kernel's log" "$(dmesg | tail)" "${device#/dev/} was dropped .* missing"

	# A device that is still held keeps its name from the disk that returns.
	eval "$push"
	wait_for test -b "$device"
	member_is 1 missing
	stop_array "$array"
	vsctl array start "${disks[@]}"
	member_is 1 ok
}

test_a_disk_is_pulled_with_reads_in_flight_and_so_is_its_replacement() {
	local spare

	make_slowdisk spare ssd 8 mechanics=0
	make_pair
	add_clip film mirror
	set_parameter disk_timeout_s 3600
	inflict hang "${disks[1]}"
	start_receiver 1 --save
	follow film "rtp://127.0.0.1:$port"
	wait_for member_is 1 silent
	set_slowdisks power 0 "${disks[1]}"
	member_is 1 missing
	wait "$follower"
	stop_receivers
	cmp "$port.ts" "$clip"

	add_clip later none
	vsctl array replace --array "$array" 1 "$spare"
	member_is 1 ok
	set_slowdisks power 0 "$spare"
	member_is 1 missing
}

test_the_first_command_works_despite_a_dead_disk() {
	make_pair
	add_clip film mirror
	inflict errors "${disks[1]}"
	add_clip later none
	expect_match "its warning" "$output" "${disks[1]#/dev/} could not write.*going on without"
	member_is 1 failed
	vsctl title export --array "$array" later -o - | cmp - "$clip"

	# The last disk is not dropped for one error.
	inflict errors "${disks[0]}"
	expect_exit 1 vsctl title rm --array "$array" later
	heal "${disks[0]}"
	vsctl title rm --array "$array" later
}

# play_once TITLE: leaves the stream's figures in $json, and the first disk's in $counts.
play_once() {
	start_receiver 1 --save
	read_json "$(vsctl stream start --array "$array" --wait --json "$1" "rtp://127.0.0.1:$port")"
	stop_receivers
	count_slowdisks "${disks[0]}"
}

# The first title's first block begins the space for titles.
readonly FIRST_SECTORS='3073 1'

test_a_bad_sector_troubles_its_drive_only_once() {
	local play errors fast_reads

	set_parameter cache_mb 0
	make_pair
	add_clip bare none --layout single@0
	count_slowdisks "${disks[0]}"
	fast_reads=${counts[fast_reads]}
	set_slowdisks bad_sectors "$FIRST_SECTORS" "${disks[0]}"
	for play in 1 2 3; do
		play_once bare
		expect_between "the blocks missed in play $play" "${json[missed_blocks]}" 1
		((play > 1)) || errors=${counts[errors]}
		# Merged with its neighbours, the first try does not show which read was bad.
		expect_between "the drive's errors" "${counts[errors]}" 1 $((errors + 1))
	done
	expect_eq "the blocks missed" "${json[missed_blocks]}" 1
	expect_eq "reads that were to fail fast" "${counts[fast_reads]}" "$fast_reads"
	read_member 0
	expect_eq bad_places "${json[bad_places]}" 1

	# Writing makes the drive use a spare sector.
	set_slowdisks remaps 1 "${disks[0]}"
	vsctl title rm --array "$array" bare
	add_clip bare none --layout single@0
	expect_to_play_whole bare
	read_member 0
	expect_eq "bad_places afterwards" "${json[bad_places]}" 0
}

test_a_guarded_read_fails_fast_unless_it_is_the_last_copy() {
	set_parameter cache_mb 0
	make_pair
	add_clip film mirror
	set_slowdisks weak_sectors all "${disks[0]}"
	play_once film
	cmp "$port.ts" "$clip"
	expect_between "reads that failed fast" "${counts[errors]}" 1

	restart_array "${disks[@]}"
	set_slowdisks weak_sectors all "${disks[0]}"
	inflict errors "${disks[1]}"
	expect_to_play_whole film
}

# As after a reset of their link, a second disk fails the reads that are not to be tried again.
test_parity_covers_a_dead_disk_while_another_fails_fast() {
	set_parameter cache_mb 0
	make_slowdisks 3 ssd 8 mechanics=0
	defer heal "${disks[@]}"
	create_array array "${disks[@]}" --cycle 200ms
	add_clip film parity
	set_slowdisks weak_sectors all "${disks[0]}"
	inflict errors "${disks[1]}"
	expect_to_play_whole film
}

time_out_the_second_disk() {
	make_pair
	add_clip film mirror
	set_parameter cache_mb 0
	set_parameter disk_timeout_s 1
	watch_events
	inflict hang "${disks[1]}"
	expect_to_play_whole film
	wait_for member_is 1 failed
	set_parameter disk_timeout_s 30
}

test_a_disk_that_timed_out_is_used_again() {
	time_out_the_second_disk
	heal "${disks[1]}"
	wait_for has_event "disk_returned .*${disks[1]#/dev/} answers again"
	member_is 1 ok
	inflict errors "${disks[0]}"
	expect_to_play_whole film
}

# generation_on DEVICE: that of its second label.
generation_on() {
	dd if="$1" bs=4k skip=128 count=1 iflag=direct status=none | od -An -tu8 -j128 -N8
}

have_one_generation() {
	[[ $(generation_on "${disks[0]}") == "$(generation_on "${disks[1]}")" ]]
}

test_a_disk_that_timed_out_and_missed_a_change_is_brought_up_to_date() {
	time_out_the_second_disk
	add_clip later none
	spawn vsctl array monitor &>monitor.log
	wait_for test -s monitor.log
	heal "${disks[1]}"
	wait_for member_is 1 ok
	wait_for have_one_generation
	stop_array "$array"
	vsctl array start "${disks[1]}"
	expect_match "its own catalog" "$(vsctl title list --array "$array")" later
	expect_to_play_whole film
}

run_cases "test_an_idle_array_misses_a_pulled_disk_on "{virtio,scsi} \
	test_a_disk_is_pulled_with_reads_in_flight_and_so_is_its_replacement \
	test_the_first_command_works_despite_a_dead_disk \
	test_a_bad_sector_troubles_its_drive_only_once \
	test_a_guarded_read_fails_fast_unless_it_is_the_last_copy \
	test_parity_covers_a_dead_disk_while_another_fails_fast \
	test_a_disk_that_timed_out_is_used_again \
	test_a_disk_that_timed_out_and_missed_a_change_is_brought_up_to_date
