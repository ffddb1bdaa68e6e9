#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Making, refusing, stopping and finding arrays. tests/host/reboot_test.sh covers reboots.

. "$(dirname "$0")/lib/lib.sh"

need_programs jq losetup
need_clips constant.ts
clip=$SBVS_MEDIA/constant.ts

# expect_refusal REGEX ARGUMENT...: of "array create".
expect_refusal() {
	local name=selftest-$SRANDOM

	(
		expect_exit 1 vsctl array create --name "$name" "${@:2}"
		expect_match "the refusal" "$output" "$1"
	) || {
		stop_array "$name"
		exit 1
	}
}

expect_clip() {
	vsctl title export --array "$films" clip -o - | cmp - "$clip"
}

test_a_file_system_is_refused_and_a_mounted_one_even_if_forced() {
	need_programs mkfs.ext4
	need_module ext4
	make_loop_disk blank 8
	make_loop_disk disk 8
	mkfs.ext4 -q "$disk"
	expect_refusal "$disk holds a file system \(ext4\).*--force" "$blank" "$disk"
	cmp -n 1M "$blank" /dev/zero

	mkdir mounted
	mount "$disk" mounted
	defer umount "$disk"
	expect_refusal "$disk is in use" --force "$disk"
}

test_a_partition_table_is_refused_unless_forced_and_then_erased() {
	need_programs sfdisk blkid
	make_loop_disk disk 8
	sfdisk --quiet --no-reread --no-tell-kernel "$disk" <<<'label: gpt'
	expect_refusal "$disk holds a partition table \(gpt\)" "$disk"

	create_array array --force "$disk"
	expect_exit 2 blkid --probe "$disk"
}

test_what_is_no_usable_disk_is_refused() {
	make_loop_disk disk 4
	touch file
	expect_refusal "file is not a block device" file
	expect_refusal "has only 4.00 MiB" "$disk"
	expect_exit 2 vsctl array create "$disk" "$disk"
	expect_match "the complaint" "$output" "named twice"
}

test_a_disk_given_to_a_file_system_is_no_longer_a_member() {
	need_programs mkswap
	make_loop_disk disk 8
	create_array array "$disk"
	vsctl array stop --array "$array"
	mkswap --quiet "$disk"
	dd if=/dev/zero of="$disk" bs=1k count=1 conv=fsync status=none
	expect_exit 1 vsctl array start "$disk"
	expect_match "the refusal" "$output" "not part of an array"
}

test_status_describes_unequal_disks() {
	vsctl array status --array "$films" --json >report
	expect_eq "the disks" "$(jq -r '.[0] | .cycle_s, .titles, (.disks[] | .device, .size_bytes,
		.access_us > 0 and .bytes_per_s > 0 and .free_bytes < .capacity_bytes)' report | xargs)" \
		"0.5 1 $small $((8 << 20)) true $large $((24 << 20)) true $native $((16 << 20)) true"
}

test_a_running_array_keeps_its_disks_and_its_name() {
	make_loop_disk spare 8
	expect_refusal "$small is in use" --force "$small"
	expect_exit 1 vsctl array create --name "$films" "$spare"
	expect_match "the refusal" "$output" "running already"
}

test_an_array_in_use_stops_only_by_force() {
	vsctl stream start --array "$films" clip udp://127.0.0.1:9 --paused
	expect_exit 1 vsctl array stop --array "$films"
	expect_match "the refusal" "$output" "in use by 1 stream.*--force"
	vsctl array stop --array "$films" --force
}

test_a_stopped_array_is_not_overwritten() {
	expect_refusal "$large holds part of array '$films'" "$large"
}

test_a_missing_or_cloned_disk_is_named() {
	expect_exit 1 vsctl array start "$native"
	expect_match "the refusal" "$output" "disk 1 \(24.0 MiB.* is missing.*2 disks are absent"

	make_loop_disk clone 8
	dd if="$small" of="$clone" bs=1M count=1 iflag=direct conv=fsync status=none
	expect_exit 1 vsctl array start "$small" "$large" "$native" "$clone"
	expect_match "the refusal" "$output" "$small and $clone are both disk 0"
}

test_titles_survive_reordered_disks_and_a_lost_label() {
	dd if=/dev/zero of="$large" bs=4k count=1 conv=fsync status=none
	vsctl array start "$native" "$small" "$large"
	expect_clip
	expect_eq "the mended label" "$(dd if="$large" bs=4k count=1 iflag=direct status=none |
		head -c 8)" SBVSDISK
}

test_calibrating_again_keeps_the_titles() {
	vsctl array calibrate --array "$films"
	expect_eq "the generation and the titles" \
		"$(vsctl array status --array "$films" --json | jq -c '.[0] | [.generation, .titles]')" \
		"[3,1]"
}

test_an_array_has_as_many_disks_as_the_limit_says() {
	make_ram_disks ram 64 8
	create_array array "${ram[@]}"
	expect_eq "its disks" \
		"$(vsctl array status --array "$array" --json | grep -oE '"state": *"ok"' | wc -l)" 64
}

test_titles_survive_rmmod() {
	need_guest
	vsctl array stop --all
	rmmod sbvs
	defer modprobe sbvs
	expect_exit 1 vsctl title list
	expect_match "the complaint" "$output" "module is not loaded.*modprobe sbvs"

	modprobe sbvs
	vsctl array start --array "$films"
	expect_clip
}

test_another_user_may_look_but_not_change() {
	local nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups /proc/self/fd/8)

	need_programs setpriv
	# That user may be unable to reach the build directory.
	exec 8<"$(command -v vsctl)"
	expect_exit 0 "${nobody[@]}" title list --array "$films"
	expect_match "the list" "$output" clip
	expect_exit 1 "${nobody[@]}" array stop --array "$films"
	expect_match "the refusal" "$output" "as root"
}

run_side_by_side \
	test_a_file_system_is_refused_and_a_mounted_one_even_if_forced \
	test_a_partition_table_is_refused_unless_forced_and_then_erased \
	test_what_is_no_usable_disk_is_refused \
	test_a_disk_given_to_a_file_system_is_no_longer_a_member

make_loop_disk small 8
make_loop_disk large 24
make_loop_disk native 16 4096
create_array films --cycle 500ms "$small" "$large" "$native"
vsctl title add --array "$films" --name clip --verbatim --trick none "$clip" >/dev/null

run_side_by_side \
	test_status_describes_unequal_disks \
	test_a_running_array_keeps_its_disks_and_its_name \
	test_another_user_may_look_but_not_change

# Each of these leaves the array as the next expects it: stopped, and then running again.
run_cases \
	test_an_array_in_use_stops_only_by_force \
	test_a_stopped_array_is_not_overwritten \
	test_a_missing_or_cloned_disk_is_named \
	test_titles_survive_reordered_disks_and_a_lost_label \
	test_calibrating_again_keeps_the_titles \
	test_titles_survive_rmmod

run_cases test_an_array_has_as_many_disks_as_the_limit_says
