#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# An array that a release wrote opens whole, plays, and can be changed. Each archive in released/
# has that release's three disks, and the checksums of its exports, named TITLE.TRACK.

. "$(dirname "$0")/../../scripts/lib.sh"

read -ra kernels <<<"${KERNELS:-6.12}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cases=0 failed=0

check() {
	tar -xf "$1" && "$top/tests/vm/run" --no-build --kernel "${kernels[-1]}" \
		--disk disk2,4k --disk disk0 --disk disk1 -- bash -ec '
		vsctl array start
		vsctl array check
		while read -r _ name; do
			vsctl title export "${name%.*}" --track "${name##*.}" -o "$name"
		done <exports.sha256
		sha256sum --check --strict exports.sha256
		vsctl stream start parity udp://127.0.0.1:9 --wait --json | grep "missed_blocks\": *0"
		vsctl title rm mirror
		vsctl array reorganize
		vsctl array check'
}

for archive in "$top"/tests/host/released/*.tar.xz; do
	release=$(basename "$archive" .tar.xz)
	mkdir "$scratch/$release"
	cd "$scratch/$release"
	if check "$archive" &>log; then
		echo "ok $((++cases)) an array of release $release"
	else
		sed 's/^/# /' log
		echo "not ok $((++cases)) an array of release $release"
		failed=1
	fi
done
echo "1..$cases"
exit $failed
