#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# All that a release offered to scripts and programs is still there. released/list-interface says
# what that covers. Anything may be added, but a recorded line may not go or change.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"
. "$top/tests/host/released/lib.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

list_current() {
	"$released/list-interface" >current.txt
}

check "the current interface can be listed" list_current
((failures == 0)) || finish

for list in "$released"/*.interface.txt; do
	release=$(basename "$list" .interface.txt)
	for kind in command option argument setting json metric parameter tracepoint uapi symbol; do
		grep "^$kind " "$list" >recorded.txt || true
		check "every $kind of release $release" expect_lines recorded.txt current.txt
	done
done
((cases > 1)) || die "no release is recorded"
finish
