#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Titles with a mirror, with parity and with neither, on disks that fail, go away and are replaced.
# timing_redundancy_test.sh has the deadlines.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/faults.sh"

readonly GUARDED=(mirror-rotate mirror-wide parity-rotate parity-wide)

need_clips constant.ts
clip=$SBVS_MEDIA/constant.ts

# Each case begins with the array on $disks, all well.
start_afresh() {
	defer heal "${disks[@]}"
	restart_array "${disks[@]}"
}

expect_guarded_to_play() {
	start_saving "${GUARDED[@]}"
	expect_saved "$clip"
}

# expect_health TITLE WORD
expect_health() {
	expect_match "the titles" "$(vsctl title list --array "$array")" " $2 +$1(\$|"$'\n'")"
}

expect_clean_check() {
	expect_exit 0 vsctl array check --array "$array"
	expect_match "the check" "$output" ' 0 repairs'
}

test_what_cannot_be_guarded_is_refused() {
	expect_exit 2 vsctl title add --array "$array" --redundancy parity --layout single "$clip"
	expect_match "the refusal" "$output" 'parity needs the layout rotate or wide'
	expect_exit 2 vsctl title add --array "$array" --redundancy raid5 "$clip"
}

# test_every_byte_comes_despite FAULT NUMBER
test_every_byte_comes_despite() {
	local plays

	start_afresh
	set_parameter disk_timeout_s 3
	watch_events
	inflict "$1" "${disks[$2]}"
	# Errors drop a disk, not plays. A slow guest finds it silent at times, and reads around it.
	for plays in {1..5}; do
		expect_guarded_to_play
		! member_is "$2" failed || break
		expect_between "a used disk's errors after $plays plays" "${json[errors]}" 0 60
	done
	wait_for has_event "disk_failed .*${disks[$2]#/dev/} was dropped"
	expect_health mirror-rotate degraded
	expect_health bare incomplete
}

has_repairs() {
	member_is 0 ok && ((json[repairs] == $1))
}

# The first title's first block begins the space for titles, at 1.5 MiB.
test_a_bad_sector_is_repaired_in_place() {
	local setting repairs=0

	start_afresh
	watch_events
	set_slowdisks remaps 1 "${disks[0]}"
	for setting in bad_sectors corrupt_sectors; do
		set_slowdisks $setting "3073 1" "${disks[0]}"
		start_receiver 1 --save
		play parity-rotate "rtp://127.0.0.1:$port" 2>/dev/null
		stop_receivers
		cmp "$port.ts" "$clip"
		wait_for has_repairs $((++repairs))
	done
	wait_for has_event disk_repaired
	expect_clean_check
}

test_a_check_repairs_and_names_what_it_cannot() {
	start_afresh
	set_slowdisks remaps 1 "${disks[0]}"
	set_slowdisks bad_sectors "3073 1" "${disks[0]}"
	expect_exit 0 vsctl array check --array "$array"
	expect_match "the check" "$output" ' 1 repair$'
	expect_clean_check

	restart_array "${disks[@]:1}"
	expect_exit 1 vsctl array check --array "$array"
	expect_match "the check" "$output" "Title 'bare' is incomplete.*disk 0 is missing"
}

test_a_bare_title_skips_what_is_lost_and_sends_nothing_wrong() {
	start_afresh
	inflict corruption "${disks[2]}"
	start_receiver 1 --save
	output=$(vsctl stream start --array "$array" --wait --json bare "rtp://127.0.0.1:$port")
	stop_receivers
	read_json "$output"
	expect_between missed_blocks "${json[missed_blocks]}" 1
	expect_got "$port" lost=0 parts=2..
	# A lead-in's own packets have no payload.
	od -An -v -tx1 -w188 "$clip" | sort -u >sent
	od -An -v -tx1 -w188 "$port.ts" | grep -E '^ 47 [04]1 0[01] [13]' | sort -u >received
	expect_between "packets of sound and video" "$(wc -l <received)" 10
	expect_eq "packets that the title lacks" "$(comm -13 sent received)" ''
}

test_a_hung_disk_holds_up_no_command() {
	start_afresh
	set_parameter disk_timeout_s 3600
	inflict hang "${disks[1]}"
	start_stream bare udp://127.0.0.1:9 --loop
	wait_for member_is 1 silent
	expect_match "the status" "$(vsctl array status --array "$array")" "${disks[1]} .* silent"
	vsctl stream stop "$id"
	expect_guarded_to_play
	vsctl array stop --array "$array"

	heal "${disks[1]}"
	wait_for vsctl array start "${disks[@]}"
}

test_a_disk_that_answers_again_is_used_again() {
	start_afresh
	set_parameter disk_timeout_s 3600
	inflict hang "${disks[3]}"
	start_saving "${GUARDED[@]}"
	wait_for member_is 3 silent
	heal "${disks[3]}"
	expect_saved "$clip"
	member_is 3 ok
}

# Each pause is long enough to make a disk silent.
stumble() {
	while true; do
		set_slowdisks stalled 1 "$@"
		nap 0.15
		set_slowdisks stalled 0 "$@"
		nap 0.2
	done
}

# As when one disk's trouble resets the bus that they all share.
test_every_byte_comes_while_one_disk_hangs_and_the_others_stumble() {
	start_afresh
	set_parameter disk_timeout_s 3600
	inflict hang "${disks[2]}"
	spawn stumble "${disks[@]:0:2}" "${disks[3]}"
	expect_guarded_to_play
}

test_a_disk_that_missed_a_change_takes_its_place_again() {
	restart_array "${disks[@]:0:3}"
	expect_match "the warning" "$output" 'disk 3 .* is missing'
	expect_guarded_to_play
	vsctl title export --array "$array" parity-wide -o - | cmp - "$clip"
	add_title later constant.ts --verbatim --trick none --redundancy parity
	expect_health later ok

	restart_array "${disks[@]}"
	member_is 3 ok
	# Earlier releases needed this.
	vsctl array replace --array "$array" missing "${disks[3]}"
	expect_health parity-wide ok
	expect_clean_check
}

test_an_interrupted_replacement_goes_on_and_then_another_disk_can_fail() {
	local small status=0

	start_afresh
	make_slowdisk small ssd 8 mechanics=0
	expect_exit 1 vsctl array replace --array "$array" "${disks[0]}" "$small"
	expect_match "the refusal" "$output" "$small has only"

	start_slow_rebuild "${disks[0]}" "$spare" "${disks[@]}"
	kill $!
	wait $! || status=$?
	expect_eq "its status" $status 143
	set_slowdisks mechanics 0 "${disks[@]}"

	start_saving "${GUARDED[@]}"
	expect_exit 0 vsctl array replace --array "$array" 0 "$spare"
	expect_match "its report" "$output" 'Going on with the rebuild.*Replaced disk 0'
	expect_saved "$clip"
	expect_clean_check

	restart_array "$spare" "${disks[0]}" "${disks[@]:2}"
	expect_match "the warning" "$output" 'disk 1 .* is missing'
	expect_guarded_to_play
}

make_slowdisk spare ssd 9 mechanics=0
make_slowdisks 4 ssd 9 mechanics=0
create_array array "${disks[@]}" --cycle 200ms
for title in parity-rotate parity-wide mirror-rotate mirror-wide; do
	add_title "$title" constant.ts --verbatim --trick none --redundancy "${title%-*}" \
		--layout "${title#*-}"
done
add_title bare constant.ts --verbatim --trick none

run_cases test_what_cannot_be_guarded_is_refused \
	"test_every_byte_comes_despite errors 0" \
	"test_every_byte_comes_despite corruption 1" \
	"test_every_byte_comes_despite hang 2" \
	test_a_bad_sector_is_repaired_in_place \
	test_a_check_repairs_and_names_what_it_cannot \
	test_a_bare_title_skips_what_is_lost_and_sends_nothing_wrong \
	test_a_hung_disk_holds_up_no_command \
	test_a_disk_that_answers_again_is_used_again \
	test_every_byte_comes_while_one_disk_hangs_and_the_others_stumble \
	test_a_disk_that_missed_a_change_takes_its_place_again \
	test_an_interrupted_replacement_goes_on_and_then_another_disk_can_fail
