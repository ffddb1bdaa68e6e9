#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Titles with double parity, on five disks of which two fail. ISA-L works out P and Q, and the
# kernel's RAID-6 routines read them. timing_redundancy_test.sh has the deadlines.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/faults.sh"

readonly LAYOUTS=(rotate wide)

need_clips constant.ts
clip=$SBVS_MEDIA/constant.ts

expect_every_byte() {
	start_saving "${LAYOUTS[@]}"
	expect_saved "$clip"
}

# test_every_byte_comes_despite FAULT NUMBER FAULT NUMBER
test_every_byte_comes_despite() {
	defer heal "${disks[@]}"
	restart_array "${disks[@]}"
	set_parameter disk_timeout_s 3
	inflict "$1" "${disks[$2]}"
	inflict "$3" "${disks[$4]}"
	expect_every_byte
}

test_two_missing_disks_are_rebuilt_and_then_two_others_can_go() {
	local i spares=()

	restart_array "${disks[@]:2}"
	vsctl title export --array "$array" rotate -o - | cmp - "$clip"
	for i in 0 1; do
		make_slowdisk "spares[$i]" ssd 9 mechanics=0
		vsctl array replace --array "$array" $i "${spares[i]}"
	done
	defer stop_array "$array"
	expect_exit 0 vsctl array check --array "$array"
	expect_match "the check" "$output" ' 0 repairs'

	restart_array "${spares[@]}" "${disks[3]}"
	expect_every_byte
}

test_a_grown_array_is_reorganized_and_two_disks_can_go() {
	local added

	make_slowdisks 4 ssd 9 mechanics=0
	make_slowdisk added ssd 9 mechanics=0
	make_titles
	vsctl array add --array "$array" "$added"
	vsctl array reorganize --array "$array"
	inflict errors "${disks[1]}"
	inflict errors "$added"
	expect_every_byte
	read_member 4
	expect_between "the reads that the new disk failed" "${json[errors]}" 1
}

make_titles() {
	local layout

	create_array array "${disks[@]}" --cycle 200ms
	for layout in "${LAYOUTS[@]}"; do
		add_title "$layout" constant.ts --verbatim --trick none --redundancy parity2 \
			--layout "$layout"
	done
}

make_slowdisks 5 ssd 9 mechanics=0
make_titles

run_cases "test_every_byte_comes_despite errors 0 errors 1" \
	"test_every_byte_comes_despite corruption 1 corruption 3" \
	"test_every_byte_comes_despite hang 2 corruption 4" \
	test_two_missing_disks_are_rebuilt_and_then_two_others_can_go \
	test_a_grown_array_is_reorganized_and_two_disks_can_go
