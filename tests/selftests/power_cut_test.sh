#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Records all that some commands write, with dm-log-writes, and then cuts the power at every flush
# and at SBVS_CUTS seeded points before each. The disks are slices of one device, so that a cut
# falls on all of them at once.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

readonly DISKS=4 DISK_SECTORS=16384 CUTS=${SBVS_CUTS:-1}

# map VARIABLE TABLE
map() {
	local -n _mapped=$1

	mapping=sbvstest$SRANDOM
	dmsetup --noudevsync create "$mapping" --table "$2"
	defer unmap "$mapping"
	_mapped=/dev/$(dmsetup info --columns --noheadings -o blkdevname "$mapping")
}

unmap() {
	! dmsetup info "$1" &>/dev/null || dmsetup --noudevsync --retry remove "$1"
}

# slice DEVICE: into $disks.
slice() {
	local disk i

	disks=() slices=()
	for ((i = 0; i < DISKS; i++)); do
		map disk "0 $DISK_SECTORS linear $1 $((i * DISK_SECTORS))"
		disks+=("$disk") slices+=("$mapping")
	done
}

# make_image VARIABLE FILE
make_image() {
	local -n _image=$1

	truncate -s $((DISKS * DISK_SECTORS * 512)) "$2"
	_image=$(losetup --find --show "$2")
	defer losetup --detach "$_image"
}

# done_with NAME: the command has reported success, and so have all before it.
done_with() {
	dmsetup message "$recorder" 0 mark "$1"
}

record() {
	local data log recorded each

	make_image data data
	make_image log log
	map recorded "0 $((DISKS * DISK_SECTORS)) log-writes $data $log"
	recorder=$mapping
	slice "$recorded"
	create_array array "${disks[@]:0:3}"
	add_title first constant.ts --verbatim --trick none
	done_with setup

	add_title second constant.ts --verbatim --trick none --redundancy parity
	done_with add
	vsctl title rm --array "$array" first
	done_with rm
	expect_exit 0 vsctl array reorganize --array "$array"
	expect_match "its report" "$output" 'Moved 1 title'
	done_with reorganize
	vsctl array replace --array "$array" 1 "${disks[3]}" &>/dev/null
	done_with replace
	vsctl array spare --array "$array" "${disks[1]}" &>/dev/null
	done_with spare
	vsctl array check --array "$array" >/dev/null
	done_with check

	vsctl array stop --array "$array"
	vsctl array start "${disks[0]}" "${disks[3]}" &>/dev/null
	vsctl array set --array "$array" --redundancy mirror >/dev/null
	done_with set
	expect_exit 0 vsctl array start "${disks[2]}"
	expect_match "its report" "$output" 'took back'
	done_with rejoin

	vsctl array stop --array "$array"
	for each in "${slices[@]}" "$recorder"; do
		unmap "$each"
	done
	sync "$log"
}

# cut ENTRY [SEED]: the array must start with all its members and check clean. Sets $titles.
cut() {
	local disk labelled=()

	"$here/replay" "$top/log" "$top/image" "$@"
	# The disk that is being labelled may have no label.
	if ! output=$(vsctl array start "${disks[@]}" 2>&1); then
		expect_match "the refusal" "$output" "(${disks[1]}|${disks[3]}) is not part of an array"
		for disk in "${disks[@]}"; do
			[[ $disk == "${BASH_REMATCH[1]}" ]] || labelled+=("$disk")
		done
		expect_exit 0 vsctl array start "${labelled[@]}"
	fi
	expect_match "the start after a cut at $*" "$output" '^Started array [^:]*: 3 disks'
	expect_exit 0 vsctl array check --array "$array"
	expect_match "the check after a cut at $*" "$output" ': ([0-9]) titles?, .* 0 repairs$'
	titles=${BASH_REMATCH[1]}
	vsctl array stop --array "$array"
}

# test_cuts_during COMMAND TITLES-BEFORE TITLES-AFTER
test_cuts_during() {
	local entry seed count=0

	defer stop_array "$array"
	for entry in ${flushes[$1]}; do
		for seed in '' $(seq $((entry * CUTS + 1)) $((entry * CUTS + CUTS))); do
			cut "$entry" ${seed:+"$seed"}
			expect_match "the titles after a cut at $entry $seed" "$titles" "[$2$3]"
			count=$((count + 1))
		done
	done
	cut "${marks[$1]}"
	expect_eq "the titles once it was done" "$titles" "$3"
	expect_between cuts $count 6
	note "$1: $((count + 1)) cuts"
}

need_programs dmsetup losetup
need_clips constant.ts
need_module loop
need_module dm-log-writes
top=$scratch
record

declare -A flushes=() marks=()
pending=''
while read -r entry mark; do
	if [[ $mark ]]; then
		flushes[$mark]=$pending marks[$mark]=$entry pending=''
	else
		pending+=" $entry"
	fi
done < <("$here/replay" log)

make_image image image
slice "$image"
run_cases "test_cuts_during add 1 2" "test_cuts_during rm 2 1" \
	"test_cuts_during "{reorganize,replace,spare,check,set,rejoin}" 1 1"
