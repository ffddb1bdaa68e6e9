#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The half of tests/bench/scale that needs two real CPUs: the most datagrams a second that one
# sends, and then both.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/speed.sh"

# More than two CPUs can send. With the longest I/O cycle, a stream may fall ten seconds behind.
readonly STREAMS=${SBVS_STREAMS:-12000} CYCLE=10s SECOND_CPU=/sys/devices/system/cpu/cpu1/online

# test_cpus COUNT
test_cpus() {
	local rate

	vsctl array stop --array "$array" >/dev/null
	wait_for rmmod sbvs
	echo $(($1 - 1)) >$SECOND_CPU
	modprobe sbvs
	vsctl array start "${disks[@]}" >/dev/null
	vsctl title pin --array "$array" film >/dev/null

	chrt -f -p 90 $BASHPID
	start_many_streams film "$STREAMS" --loop --apart 2
	meter_cost $WIRE $UDP_FRAMING
	rate=$((datagrams * 1000000000 / metered[elapsed_ns]))
	expect_between "datagrams a second, against those asked for" $rate "" $((STREAMS * 300))
	figure "Datagrams a second at most, on $1 of the host's CPUs" $rate ""
	keep "rate.$1" $rate
}

need_guest
make_wire
make_array array 1 64 --cycle $CYCLE
load_film
run_cases "test_cpus 1" "test_cpus 2"
compare scale.two_cpus_against_one "Two CPUs against one" rate.2 rate.1
