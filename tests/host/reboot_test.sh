#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# A title that was reported loaded survives a power cut, and is found after a boot into another
# kernel with the disks in another order.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"
set +e

read -ra kernels <<<"${KERNELS:-6.12}"
media=${SBVS_MEDIA:-$build/media}
"$top/tests/tools/media/make-clips" "$media" || exit
clip=$media/constant.ts

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
mkdir share
truncate -s 8M small
truncate -s 16M native
truncate -s 32M large
details=log

guest() {
	"$top/tests/vm/run" --no-build --share share "$@" >log 2>&1
}

# The guest goes off with the array running and nothing synced, so it gives no result: 125.
guest --kernel "${kernels[-1]}" --disk small --disk native,4k --disk large -- sh -ec '
	vsctl array create --name films /dev/vda /dev/vdb /dev/vdc
	vsctl title add --verbatim --name clip "$1"
	echo o >/proc/sysrq-trigger
	sleep 100' sh "$clip"
check_eq "the power is cut after a load" $? 125

guest --kernel "${kernels[${#kernels[@]} > 1 ? -2 : 0]}" --disk large --disk small --disk native,4k -- sh -ec '
	vsctl array start
	vsctl array status --json >share/status
	vsctl title export clip -o share/exported
	vsctl stream start clip udp://127.0.0.1:9 --wait --json >share/played'
check_eq "the array starts unnamed after a reboot" $? 0
check_eq "members are known in another order" \
	"$(jq -r '.[] | .name, .disks[].device' share/status | xargs)" "films /dev/vdb /dev/vdc /dev/vda"
check_eq "the export is the file" "$(cmp share/exported "$clip" 2>&1)" ""
check_eq "the title plays whole" "$(jq -r '.outcome, .bytes, .missed_blocks' share/played | xargs)" \
	"finished $(stat -c %s "$clip") 0"

finish
