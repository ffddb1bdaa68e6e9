#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Layouts, ways of cutting blocks, and changing an array while it plays. Every title is the same
# transport stream, so whatever is done to it, the receiver must get that file.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

expect_clip() {
	stop_receivers
	expect_whole "$port"
	cmp "$port.ts" "$SBVS_MEDIA/constant.ts"
}

expect_to_play() {
	start_receiver 1 --save
	play "$1" "rtp://127.0.0.1:$port"
	expect_clip
}

test_the_same_bytes_arrive_with() {
	add_title "$1" constant.ts --verbatim --trick none --layout "$1" --blocks "$2"
	expect_to_play "$1"
}

# read_disk DEVICE: what the server says of it, into $json.
read_disk() {
	local status object='\{[^{}]*"device": *"'$1'"[^{}]*'

	status=$(vsctl admission show --array "$array" --json)
	[[ $status =~ $object ]] || fail "$1 is not in the array: $status"
	read_json "${BASH_REMATCH[0]}"
}

# The stream is so slow that it is still in its first blocks when its title has moved.
test_a_stream_plays_on_while_a_disk_is_added_and_its_title_moves() {
	expect_exit 1 vsctl array add --array "$array" "${disks[0]}"
	vsctl title rm --array "$array" single
	start_receiver 1 --save
	follow wide "rtp://127.0.0.1:$port" --paused
	control speed "$id" 0.005
	control resume "$id"

	expect_exit 0 vsctl array add --array "$array" "$newcomer"
	expect_exit 0 vsctl array reorganize --array "$array"
	expect_match "its report" "$output" 'Moved 2 titles'
	control speed "$id" 1
	wait "$follower"
	expect_clip
	read_disk "$newcomer"
	expect_between "the new disk's reads" "${json[reads]}" 1 ''
}

test_the_larger_array_starts_again_and_needs_its_new_disk() {
	vsctl array stop --array "$array"
	expect_exit 0 vsctl array start "${disks[@]}"
	expect_match "its warning" "$output" 'disk 2 .* is missing'
	vsctl array stop --array "$array"
	expect_exit 0 vsctl array start "$newcomer" "${disks[@]}"
	expect_to_play decluster:3
}

test_admission_show_counts_the_streams_that_then_fit() {
	vsctl admission set --array "$array" fixed --per-disk 1
	read_json "$(vsctl admission show --array "$array" wide --json)"
	expect_eq "the policy" "${json[policy]}" fixed
	expect_eq "the room" "${json[more_streams]}" 3
	for _ in 1 2 3; do
		start_stream wide udp://127.0.0.1:9 --paused
	done
	expect_exit $REFUSED vsctl stream start --array "$array" wide udp://127.0.0.1:9

	expect_exit 1 vsctl admission set --array "$array" trace --look-ahead 2
	expect_exit 2 vsctl admission set --array "$array" hopeful
	vsctl admission set --array "$array" trace
	start_stream wide udp://127.0.0.1:9 --paused
}

# expect_on_subset: the title is listed with its disks, plays, and reads no other disk.
expect_on_subset() {
	local before

	expect_match "the list" "$(vsctl title list --array "$array")" ' wide@1-3 +parity +ok +part'
	expect_match "the title" "$(vsctl title show --array "$array" part)" \
		'Layout wide@1-3, redundancy parity.*in units of'
	read_json "$(vsctl title show --array "$array" part --json)"
	expect_eq "the layout" "${json[layout]}" wide@1-3
	expect_between "the unit" "${json[unit_bytes]}" 4096 ''
	read_disk "${disks[0]}"
	before=${json[reads]}
	expect_to_play part
	read_disk "${disks[0]}"
	expect_eq "the reads of the disk outside the subset" "${json[reads]}" "$before"
}

test_a_title_keeps_to_its_subset_of_the_disks() {
	local array disks spare

	make_null_disk spare 16
	make_array array 4 16 --cycle 200ms
	expect_exit 2 vsctl title add --array "$array" --layout wide@3-1 "$SBVS_MEDIA/constant.ts"
	expect_exit 1 vsctl title add --array "$array" --layout wide@1-4 "$SBVS_MEDIA/constant.ts"
	expect_match "the refusal" "$output" 'has no disk 4'
	add_title staggered constant.ts --verbatim --trick none --layout wide:2
	add_title part constant.ts --verbatim --trick none --layout wide@1-3 --blocks hybrid \
		--redundancy parity
	expect_on_subset
	expect_to_play staggered

	vsctl title rm --array "$array" staggered
	expect_exit 0 vsctl array reorganize --array "$array"
	expect_match "its report" "$output" 'Moved 1 title'
	expect_exit 0 vsctl array replace --array "$array" 2 "$spare"
	expect_exit 0 vsctl array check --array "$array"
	expect_on_subset
}

need_clips constant.ts
make_null_disk newcomer 16
make_array array 2 16 --cycle 200ms

run_side_by_side 'test_the_same_bytes_arrive_with wide hybrid' \
	'test_the_same_bytes_arrive_with decluster:3 cdl' 'test_the_same_bytes_arrive_with single ctl'
run_cases test_a_stream_plays_on_while_a_disk_is_added_and_its_title_moves \
	test_the_larger_array_starts_again_and_needs_its_new_disk \
	test_admission_show_counts_the_streams_that_then_fit \
	test_a_title_keeps_to_its_subset_of_the_disks
