#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An array that a release wrote opens whole, plays, survives a lost disk and can be changed.
# released/record makes the archives, which hold:
#
#   diskN           the members
#   exports.sha256  the checksum of each track's export, named TITLE.TRACK
#   state/          the settings that vsctl remembered (since 0.2.0)
#   catalog.txt     what vsctl said of the array, its calibration and its titles (since 0.2.0)

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"
. "$top/tests/host/released/lib.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The disks are out of order, and one has 4 KiB sectors.
use_array() {
	local disk disks=(--disk 'disk2,4k')

	tar -xf "$1" || return
	for disk in disk[!2]; do
		disks+=(--disk "$disk")
	done
	in_guest --share . "${disks[@]}" --env "SBVS_STATE_DIRECTORY=$PWD/state" -- \
		"$released/use-array"
}

compare_catalog() {
	list_catalog described.json >current.txt && expect_lines catalog.txt current.txt
}

for archive in "$released"/*.tar.xz; do
	release=$(basename "$archive" .tar.xz)
	mkdir "$scratch/$release"
	cd "$scratch/$release"
	check "an array of release $release" use_array "$archive"
	[[ $release == 0.1.0 ]] || check "the catalog and settings of release $release" compare_catalog
done
finish
