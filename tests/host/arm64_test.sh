#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# An array moves from x86-64 to arm64 and back, with pages of 4 KiB and of 16 KiB there.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"

systems=$top/tests/host/systems
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# guest KERNEL COMMAND...
guest() {
	"$top/tests/vm/run" --no-build --kernel "$1" --share . --env "SBVS_MEDIA=$build/media" \
		--disk=disk{0,1,2,3} --disk disk4,4k -- "${@:2}"
}

build_for() {
	"$top/scripts/build-arm64" && "$top/scripts/guest-module" "$1"
}

"$top/scripts/setup" arm64 >&2
"$top/scripts/guest-module" 6.12 >&2
mkdir "$scratch/x86"
cd "$scratch/x86"
truncate -s 16M disk{0..4}
check "x86-64 writes an array" guest 6.12 "$systems/write-titles" x86

for machine in arm64:4 arm64-16k:16; do
	kernel=${machine%:*} kib=${machine#*:}
	cp -r "$scratch/x86" "$scratch/$kernel"
	cd "$scratch/$kernel"
	check "everything builds for $kernel" build_for "$kernel"
	check "arm64 with $kib KiB pages reads it, and adds titles" guest "$kernel" sh -ec '
		[ "$(uname -m)" = aarch64 ]
		grep -m 1 "KernelPageSize: *$1 kB" /proc/self/smaps
		"$0/read-titles" x86 receiver
		"$0/write-titles" arm64' "$systems" "$kib"
	check "x86-64 reads what was added with $kib KiB pages" \
		guest 6.12 "$systems/read-titles" arm64 "$build/selftests/sbvs/receiver"
done
finish
