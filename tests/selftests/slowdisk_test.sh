#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The test disk's own switches, which other tests rely on. Times have only lower bounds, as an
# emulated guest may take any time longer.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/slowdisk.sh"

# read_page DEVICE PAGE: into the file "page".
read_page() {
	dd if="$1" of=page bs=4096 skip="$2" count=1 iflag=direct status=none
}

now_ms() {
	echo $((${EPOCHREALTIME/[.,]/} / 1000))
}

test_it_stores_data_anywhere_on_a_huge_disk() {
	local far=$((4 << 20))

	make_slowdisk disk hdd7200 $((8 << 20)) sector_size=4096
	head -c 2M /dev/urandom >data
	dd if=data of="$disk" bs=1M seek=$far oflag=direct status=none
	dd if="$disk" bs=1M skip=$far count=2 iflag=direct status=none | cmp - data
	read_page "$disk" 1
	cmp -n 4096 page /dev/zero
	count_slowdisks "$disk"
	expect_eq written_bytes "${counts[written_bytes]}" $((2 << 20))
}

test_bad_sectors_fail_until_mended() {
	make_slowdisk disk ssd 8 "bad_sectors=15 1"
	read_page "$disk" 0
	expect_exit 1 read_page "$disk" 1
	read_page "$disk" 2
	set_slowdisks bad_sectors all "$disk"
	expect_exit 1 read_page "$disk" 2
	set_slowdisks bad_sectors none "$disk"
	read_page "$disk" 1
}

test_corrupt_sectors_read_wrong_without_an_error() {
	make_slowdisk disk ssd 8 "corrupt_sectors=9 2"
	read_page "$disk" 1
	expect_eq "wrong bytes" "$(tr -d '\0' <page | wc -c)" 2
	set_slowdisks corrupt_sectors none "$disk"
	read_page "$disk" 1
	cmp -n 4096 page /dev/zero
}

test_a_stall_holds_requests() {
	local started

	make_slowdisk disk ssd 8 mechanics=0
	started=$(now_ms)
	set_slowdisks stall_ms 2000 "$disk"
	read_page "$disk" 0
	expect_between "the read's time" $(($(now_ms) - started)) 2000

	set_slowdisks stalled 1 "$disk"
	spawn read_page "$disk" 0
	defer set_slowdisks stalled 0 "$disk"
	wait_for test ! -s page
	nap 1
	[[ ! -s page ]] || fail "a stalled disk answered"
	set_slowdisks stalled 0 "$disk"
	wait $!
	[[ -s page ]]
}

# Each could read 6.6 MB/s, but their bus carries 8.5 MB/s in all.
test_disks_share_a_bus() {
	local started disk

	make_slowdisks 4 fireball 1024 bus=1
	started=$(now_ms)
	for disk in "${disks[@]}"; do
		dd if="$disk" of=/dev/null bs=256K count=32 iflag=direct status=none &
	done
	wait
	expect_between "the time for 32 MiB" $(($(now_ms) - started)) $(((32 << 20) / 8500))
}

need_slowdisk
run_cases test_it_stores_data_anywhere_on_a_huge_disk test_bad_sectors_fail_until_mended \
	test_corrupt_sectors_read_wrong_without_an_error test_a_stall_holds_requests \
	test_disks_share_a_bus
