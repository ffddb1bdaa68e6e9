#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# "vsctl doctor" and the drives' error recovery limit, against Linux's own drivers. Of QEMU's drives
# only NVMe takes a limit, so the unit tests stand in for ATA and SCSI drives that do.

. "$(dirname "$0")/lib/lib.sh"

need_guest
need_programs ethtool
[[ ${SBVS_NVME_DISKS-} && ${SBVS_AHCI_DISKS-} && ${SBVS_SCSI_DISKS-} ]] ||
	skip "the guest lacks NVMe, AHCI or SCSI disks"
read -ra nvme <<<"$SBVS_NVME_DISKS"
read -ra ahci <<<"$SBVS_AHCI_DISKS"
read -ra scsi <<<"$SBVS_SCSI_DISKS"

# doctor ARGUMENT...: leaves what it printed in $output, and its exit status in $status.
doctor() {
	status=0
	output=$(vsctl doctor "$@") || status=$?
}

# expect_line REGEX
expect_line() {
	grep -qE "^$1" <<<"$output" || fail "no line matches '$1' in: $output"
}

# with_limit VALUE COMMAND...: as if boot.toml had that limit.
with_limit() {
	mkdir -p etc/sbvs
	echo "error_recovery_limit = \"$1\"" >etc/sbvs/boot.toml
	mount -t overlay -o "lowerdir=$PWD/etc:/etc" overlay /etc
	"${@:2}"
	umount --lazy /etc
}

test_drives_of_each_bus_are_asked() {
	doctor "${ahci[0]}" "${scsi[0]}"
	expect_eq "the exit status" "$status" 5
	expect_line "CHANGE +error-recovery ${ahci[0]}: the drive takes no short limit"
	expect_line "CHANGE +error-recovery ${scsi[0]}: the drive takes no short limit"
	expect_line "CHANGE +write-cache ${ahci[0]}: it is on and the drive has no FUA"
	expect_line "ok +smr ${scsi[0]}"

	# Its advice works.
	defer eval "echo 30 >/sys/block/${ahci[0]##*/}/device/timeout"
	defer eval "echo write back >/sys/block/${ahci[0]##*/}/device/scsi_disk/*/cache_type"
	eval "$(grep -o "echo .*/${ahci[0]##*/}/device/.*" <<<"${output//sudo /}")"
	doctor "${ahci[0]}"
	expect_line "ok +error-recovery ${ahci[0]}"
	expect_line "ok +write-cache ${ahci[0]}: it is off"
}

test_a_zoned_scsi_disk_is_found() {
	local disk

	[[ ! -d /sys/module/scsi_debug ]] || skip "scsi_debug is in use"
	need_module scsi_debug zbc=managed dev_size_mb=64 zone_size_mb=4
	defer wait_for rmmod scsi_debug
	wait_for compgen -G '/sys/bus/pseudo/drivers/scsi_debug/adapter0/host*/target*/*/block/*' >found
	disk=$(<found)
	wait_for test -b "/dev/${disk##*/}"
	doctor "/dev/${disk##*/}"
	expect_line "CHANGE +smr /dev/${disk##*/}"
	expect_line "ok +error-recovery /dev/${disk##*/}: the drive takes no short limit"
}

test_nvme_drives_get_the_limit_as_they_join() {
	with_limit 25s create_array array "${nvme[0]}" --force
	doctor
	expect_line "CHANGE +error-recovery ${nvme[0]}: it is limited to 25"

	stop_array "$array"
	with_limit off vsctl array start "${nvme[0]}"
	doctor
	expect_line "CHANGE +error-recovery ${nvme[0]}: it is limited to 25"

	stop_array "$array"
	vsctl array start "${nvme[0]}"
	vsctl array add --array "$array" --force "${nvme[1]}"
	doctor
	expect_line "ok +error-recovery ${nvme[0]}: it is limited to 1"
	expect_line "ok +error-recovery ${nvme[1]}: it is limited to 1"
}

test_offloads_and_rings_are_checked() {
	local far

	make_netns far
	make_veth 1 "$far"
	ethtool -K near1 tx off >/dev/null
	vsctl net enable near1 &>/dev/null
	defer vsctl net disable near1
	doctor
	expect_line "ok +link-speed near1: 10.0 Gb/s"
	expect_line "CHANGE +offloads near1"
	expect_line "CHANGE +rether-key near1"
	eval "$(grep -o 'ethtool -K .*' <<<"$output")"
	doctor --json
	expect_match "the offloads" "${output//[$' \n']/}" '"offloads","subject":"near1","verdict":"ok"'
}

test_it_works_without_the_module() {
	rmmod sbvs
	defer modprobe sbvs
	doctor
	expect_eq "the exit status" "$status" 5
	expect_line "CHANGE +module: it is not loaded"
	expect_line "ok +memory"
	expect_line "ok +smr ${nvme[3]}"
	[[ ! -d /sys/module/sbvs ]] || fail "it loaded the module"
}

run_cases test_drives_of_each_bus_are_asked \
	test_a_zoned_scsi_disk_is_found \
	test_nvme_drives_get_the_limit_as_they_join \
	test_offloads_and_rings_are_checked \
	test_it_works_without_the_module
