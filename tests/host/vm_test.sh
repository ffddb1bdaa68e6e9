#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# Every other test believes what tests/vm/run says, so check that it passes on what the guest did.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"
set +e

read -ra kernels <<<"${KERNELS:-6.12}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
mkdir 'a share'
truncate -s 1M disk
details=err

guest() {
	"$top/tests/vm/run" --no-build --kernel "${kernels[-1]}" "$@" >out 2>err
	status=$?
}

# First, as a machine's first guest may add a notice about KVM to standard error.
guest --poison -- sh -c 'cat /sys/kernel/slab/kmalloc-64/poison; echo "<4>WARNING: planted" >/dev/kmsg'
check_eq "kernel warning fails" "$status $(grep -c planted err)" "123 1"
check_eq "freed memory is poisoned" "$(<out)" 1

guest --share 'a share' --disk disk,4k --env 'WORD=a "b"' -- sh -c '
	printf "%s|" "$WORD" "$PWD" "$@"
	echo complaint >/dev/stderr
	touch /tmp/scratch "$PWD/private"
	touch /etc/private 2>/dev/null || echo read-only >"a share/root"
	rmmod sbvs && modprobe sbvs && ls -d /sys/module/sbvs >"a share/module"
	blockdev --getss /dev/vda | dd of=/dev/vda conv=fsync status=none
	sleep 1000 &
	exit 7' sh "it's" '' '$x *'
check_eq "exit status" $status 7
check_eq "arguments, environment and directory" "$(<out)" "a \"b\"|$scratch|it's||\$x *|"
check_eq "standard error apart" "$(<err)" complaint
check_eq "host files read-only" "$(<'a share/root')$(find . -name private)" read-only
check_eq "module reloads" "$(<'a share/module')" /sys/module/sbvs
check_eq "4 KiB disk persists" "$(head -c 4 disk)" 4096

# cat is not kept in memory, and shows that the count works.
guest --icount --env "ETHER=$build/selftests/sbvs/ether" -- stdbuf -oL bash -c '
	answers() {
		while read -r _ count source; do
			[[ $source != *-requests ]] || echo "$count"
		done </proc/interrupts
	}
	asks_host() {
		"$@" &>/dev/null
		before=$(answers)
		"$@" &>/dev/null
		[[ $(answers) == "$before" ]] || echo "$1"
	}
	asks_host vsctl stream list
	asks_host nsenter --net=/proc/self/ns/net ip link set lo up
	asks_host tc qdisc replace dev lo root netem delay 1ms
	asks_host "$ETHER"
	asks_host cat /dev/null'
check_eq "timed programs start without the host" "$(<out)" cat

guest -- sh -c 'echo o >/proc/sysrq-trigger; sleep 100'
check_eq "dead guest fails" $status 125

guest --timeout 2 -- sleep 100
check_eq "hang fails" $status 124

finish
