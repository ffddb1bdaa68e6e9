#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The main job and a disk's failure, through the drivers of real disks and of a real network card.
#
#	NVMe, AHCI or SCSI disks --> IOMMU --> SBVS --> IOMMU --> eth0 ======= eth1, in $far
#	                                                       10.0.9.1     10.0.9.2

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/faults.sh"

readonly SCSI_DEBUG=/sys/bus/pseudo/drivers/scsi_debug
readonly MEDIUM_ERRORS=0x2 MEDIUM_ACCESS_TIMEOUTS=0x80

[[ ${SBVS_NVME_DISKS-} ]] || skip "it needs the disks and network cards of a guest"
need_clips constant.ts
clip=$SBVS_MEDIA/constant.ts

connect_cards() {
	expect_pci_device /sys/class/net/eth0 e1000e
	make_netns far
	nsenter --target 1 --net ip -batch - <<-EOF
		link set eth0 netns $$
		link set eth1 netns $far
	EOF
	defer ip link set eth0 netns 1
	defer ip -n "$far" link set eth1 netns 1
	ip -batch - <<<$'address add 10.0.9.1/24 dev eth0\nlink set eth0 up'
	ip -n "$far" -batch - <<<$'address add 10.0.9.2/24 dev eth1\nlink set eth1 up'
	wait_for is_link_up "$far" eth1
	wait_for has_carrier
}

has_carrier() {
	[[ $(ip link show eth0) == *"state UP"* ]]
}

# expect_pci_device PATH DRIVER: what sysfs has at PATH is on such a card, behind the IOMMU.
expect_pci_device() {
	local device

	device=$(realpath "$1")
	until [[ -e $device/iommu_group ]]; do
		device=${device%/*}
		[[ $device ]] || fail "$1 is behind no IOMMU"
	done
	expect_eq "the IOMMU's domain for $1" "$(<"$device/iommu_group/type")" DMA
	[[ $device/driver -ef /sys/bus/pci/drivers/$2 ]] || fail "the driver of $1 is not $2"
}

# load_titles NAME:REDUNDANCY...: on a new array of $disks. The cache has none of them.
load_titles() {
	local title

	create_array array --cycle 200ms --force "${disks[@]}"
	for title; do
		add_title "${title%:*}" constant.ts --verbatim --trick none --redundancy "${title#*:}"
	done
}

start_playing() {
	start_receiver --in "$far" 1 --save
	follow "$1" "rtp://10.0.9.2:$port"
}

expect_every_byte() {
	wait "$follower"
	stop_receivers
	expect_whole "$port"
	cmp "$port.ts" "$clip"
}

expect_to_play() {
	start_playing "$1"
	expect_every_byte
}

# pull_disk DEVICE: it comes back when the case ends, since the guest's next test may need it.
pull_disk() {
	local device

	device=$(realpath "/sys/block/${1##*/}/device")
	if [[ $1 == /dev/nvme* ]]; then
		defer put_back "$1" 1 /sys/bus/pci/rescan
		echo 1 >"$device/device/remove"
	else
		defer put_back "$1" '- - -' "${device%/target*}"/scsi_host/host*/scan
		echo 1 >"$device/delete"
	fi
	[[ ! -e $1 ]] || fail "$1 is still there"
}

# put_back DEVICE TEXT FILE: it gets its old name only if the array has let go of that.
put_back() {
	stop_array "$array"
	echo "$2" >"$3"
	wait_for test -b "$1"
}

is_out_of_use() {
	read_member "$1"
	[[ ${json[state]} =~ ^(failed|missing)$ ]]
}

# test_titles_play_before_while_and_after_a_disk_is_pulled_from BUS DRIVER
test_titles_play_before_while_and_after_a_disk_is_pulled_from() {
	local variable=SBVS_${1^^}_DISKS

	read -ra disks <<<"${!variable}"
	expect_pci_device "/sys/block/${disks[0]##*/}" "$2"
	load_titles before:none while:mirror after:parity
	expect_to_play before

	start_playing while
	pull_disk "${disks[1]}"
	expect_every_byte
	expect_to_play after
	wait_for is_out_of_use 1
}

# The settings of scsi_debug apply to all of its disks, so only the first of $disks is one.
use_scsi_debug() {
	local block

	modprobe scsi_debug dev_size_mb=16 delay=0 medium_error_start=0 medium_error_count=32768
	defer wait_for rmmod scsi_debug
	wait_for compgen -G "$SCSI_DEBUG/adapter0/host*/target*/*/block/*"
	block=("$SCSI_DEBUG"/adapter0/host*/target*/*/block/*)
	read -ra disks <<<"/dev/${block[0]##*/} ${SBVS_SCSI_DISKS% *}"
	wait_for test -b "${disks[0]}"
	faulty=${block[0]}/device
}

# count_of COUNTER: one of the SCSI layer's, for the faulty disk.
count_of() {
	echo $(($(<"$faulty/$1")))
}

test_a_guarded_title_plays_despite_SCSI_medium_errors() {
	local before

	use_scsi_debug
	load_titles guarded:parity
	before=$(count_of ioerr_cnt)
	echo $MEDIUM_ERRORS >$SCSI_DEBUG/opts
	expect_to_play guarded
	expect_between "the commands that failed" "$(count_of ioerr_cnt)" $((before + 1))
	read_member 0
	expect_between "the member's errors" "${json[errors]}" 1
}

has_timed_out() {
	(($(count_of iotmo_cnt)))
}

test_a_guarded_title_plays_despite_SCSI_timeouts() {
	use_scsi_debug
	load_titles during:parity after:mirror
	echo 2 >"$faulty/timeout"
	echo $MEDIUM_ACCESS_TIMEOUTS >$SCSI_DEBUG/opts
	echo 1 >$SCSI_DEBUG/every_nth
	expect_to_play during
	wait_for has_timed_out
	expect_to_play after
	read_member 0
	[[ ${json[state]} != ok ]] || ((json[errors])) || fail "the time-outs went unreported"
}

connect_cards
pulled=test_titles_play_before_while_and_after_a_disk_is_pulled_from
run_cases test_a_guarded_title_plays_despite_SCSI_medium_errors \
	test_a_guarded_title_plays_despite_SCSI_timeouts \
	"$pulled NVMe nvme" "$pulled AHCI ahci" "$pulled SCSI virtio-pci"
