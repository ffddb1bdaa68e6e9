#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# What an operator sees and does when disks are pulled, come back, or were changed apart.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/faults.sh"

need_guest
need_clips constant.ts
clip=$SBVS_MEDIA/constant.ts

add_clip() {
	add_title "$1" constant.ts --verbatim --trick none "${@:2}"
}

# expect_title NAME REDUNDANCY HEALTH
expect_title() {
	expect_match "the titles" "$(vsctl title list --array "$array")" " $2 +$3 +$1(\$|"$'\n'")"
}

# expect_to_export ARRAY TITLE
expect_to_export() {
	vsctl title export --array "$1" "$2" -o - | cmp - "$clip"
}

# pull DEVICE: one of the guest's virtio disks. "plug DEVICE" puts it back.
pull() {
	local path

	path=$(realpath "/sys/block/${1#/dev/}/device")
	slots[$1]=${path##*/}
	defer plug "$1"
	echo "${slots[$1]}" >/sys/bus/virtio/drivers/virtio_blk/unbind
}

plug() {
	[[ -b $1 ]] || echo "${slots[$1]}" >/sys/bus/virtio/drivers/virtio_blk/bind
	wait_for test -b "$1"
}

# On the first three virtio disks. The fourth is blank.
make_virtio_array() {
	dd if=/dev/zero of=/dev/vdd bs=1M count=1 oflag=direct status=none
	create_array array /dev/vd[abc] --cycle 200ms --force "$@"
}

start_monitor() {
	spawn vsctl array monitor 2>journal
	wait_for grep -q Monitoring journal
}

test_diverged_halves_are_refused_and_can_both_be_kept() {
	local half other=selftest-$SRANDOM

	make_slowdisks 2 ssd 8 mechanics=0
	create_array array "${disks[@]}"
	for half in 0 1; do
		restart_array "${disks[half]}"
		add_clip "film$half"
	done
	stop_array "$array"
	expect_exit 1 vsctl array start "${disks[1]}" "${disks[0]}"
	expect_match "the refusal" "$output" "on ${disks[0]}, and has the only copy of 'film0'"
	expect_match "the refusal" "$output" "on ${disks[1]}, and has the only copy of 'film1'"
	expect_match "the refusal" "$output" "To keep both.*'vsctl array split'"

	defer stop_array "$other"
	vsctl array split "${disks[1]}" --name "$other"
	vsctl array start "${disks[@]}"
	expect_to_export "$array" film0
	expect_to_export "$other" film1
}

test_a_pulled_disk_is_replaced_by_its_old_name_and_the_damage_stays() {
	make_virtio_array --redundancy parity
	add_clip safe
	add_clip bare --redundancy none
	pull /dev/vdc
	expect_match "the status" "$(vsctl array status --array "$array")" \
		'redundancy parity.* 2 +/dev/vdc +sbvs-virtio-2 .* missing'
	expect_title safe parity degraded
	expect_title bare none incomplete

	expect_exit 1 vsctl array replace --array "$array" /dev/vdc /dev/vdd
	expect_match "its report" "$output" "title 'bare' is damaged.*Replaced disk 2"
	expect_title bare none damaged
	expect_exit 1 vsctl array check --array "$array"
	stop_array "$array"
	vsctl array start /dev/vd[abd]
	expect_title bare none damaged
	expect_title safe parity ok

	vsctl title rm --array "$array" bare
	add_clip bare --redundancy none
	expect_title bare none ok
}

test_a_pulled_disk_is_replaced_by_its_serial_number() {
	make_virtio_array --redundancy parity
	add_clip film
	pull /dev/vdb
	expect_exit 0 vsctl array replace --array "$array" sbvs-virtio-1 /dev/vdd
	expect_match "its report" "$output" 'Replaced disk 1'
	pull /dev/vda
	expect_to_export "$array" film
}

test_titles_come_and_go_while_a_rebuild_waits_for_its_disk() {
	local new rebuild title

	make_slowdisks 5 ssd 16 mechanics=0
	new=${disks[4]}
	set_parameter disk_timeout_s 3600
	create_array array "${disks[@]:0:4}" --cycle 200ms --redundancy parity
	add_clip kept
	add_clip removed
	restart_array "${disks[@]:1:3}"

	start_slow_rebuild 0 "$new" "${disks[@]:1:3}"
	rebuild=$!
	defer heal "$new"
	inflict hang "$new"
	set_slowdisks mechanics 0 "${disks[@]:1:3}"
	add_clip added
	vsctl title rm --array "$array" removed
	member_is 0 missing
	heal "$new"
	wait $rebuild

	restart_array "$new" "${disks[@]:1:2}"
	for title in kept added; do
		expect_to_export "$array" $title
	done
	expect_exit 1 vsctl title show --array "$array" removed
}

test_unplugged_disks_are_asked_for_and_rejoin_without_a_rebuild() {
	local -a stat

	make_virtio_array
	add_clip film --redundancy parity
	pull /dev/vdb
	pull /dev/vdc
	expect_exit 1 vsctl array check --array "$array"
	expect_match "the advice" "$output" "'film' is incomplete.*disk 1 is missing; plug it in"
	[[ $output != *"load each"* ]] || fail "it advises loading titles again: $output"
	read_json "$(vsctl array check --array "$array" --json 2>/dev/null)"
	expect_eq "the finding" "${json[title]} ${json[health]}" 'film incomplete'
	add_clip meanwhile

	plug /dev/vdb
	plug /dev/vdc
	expect_exit 0 vsctl array start --array "$array"
	expect_match "its report" "$output" 'took back /dev/vdb /dev/vdc'
	read -ra stat </sys/block/vdc/stat
	expect_between "the sectors written to the disk" "${stat[6]}" 1 64
	expect_title film parity ok
	pull /dev/vda
	expect_to_export "$array" film
}

test_a_spare_takes_over_by_itself_while_a_stream_plays() {
	make_virtio_array --redundancy mirror
	add_clip film
	start_monitor
	expect_exit 0 vsctl array spare --array "$array" /dev/vdd
	expect_eq "its report" "$output" "/dev/vdd is a spare of array '$array'"
	expect_match "the status" "$(vsctl array status --array "$array")" 'Spare sbvs-virtio-3.*vdd'

	start_receiver 1 --save
	follow film "rtp://127.0.0.1:$port"
	pull /dev/vdb
	wait_for grep -q "Replaced disk 1 of array '$array' with /dev/vdd" journal
	wait "$follower"
	stop_receivers
	cmp "$port.ts" "$clip"

	pull /dev/vda
	expect_to_export "$array" film
	plug /dev/vda
	wait_for grep -q "/dev/vda is back" journal
	expect_title film mirror ok
}

test_the_monitor_marks_a_title_when_a_stream_finds_a_block_lost() {
	make_slowdisks 1 ssd 8 mechanics=0
	create_array array "${disks[@]}" --cycle 200ms
	add_clip film
	start_monitor
	set_slowdisks bad_sectors "3073 1" "${disks[0]}"
	play film udp://127.0.0.1:9
	wait_for grep -q "title 'film' is damaged: 1 of its" journal
	expect_title film none damaged
}

add_days() {
	date --set "$1 days" >/dev/null
}

test_the_monitor_checks_the_titles_that_are_due() {
	make_slowdisks 2 ssd 8 mechanics=0 remaps=1
	create_array array "${disks[@]}" --cycle 200ms --redundancy mirror
	add_clip old
	defer add_days -31
	add_days 31
	add_clip new
	set_slowdisks bad_sectors "3073 1" "${disks[0]}"
	start_monitor
	wait_for grep -q "Checked 1 title of array '$array': 1 repair" journal
}

declare -A slots=()
run_cases test_diverged_halves_are_refused_and_can_both_be_kept \
	test_a_pulled_disk_is_replaced_by_its_old_name_and_the_damage_stays \
	test_a_pulled_disk_is_replaced_by_its_serial_number \
	test_titles_come_and_go_while_a_rebuild_waits_for_its_disk \
	test_unplugged_disks_are_asked_for_and_rejoin_without_a_rebuild \
	test_a_spare_takes_over_by_itself_while_a_stream_plays \
	test_the_monitor_marks_a_title_when_a_stream_finds_a_block_lost \
	test_the_monitor_checks_the_titles_that_are_due
