#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The counted guest's half of tests/bench/scale. Documentation/measurements.md has the method.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/load.sh"
. "$here/speed.sh"

readonly FEW=1000 MANY=10000 LOW_BITS=128000 LOW_S=600 IDLE_S=20 PACED_STREAMS=40

# The slabs that hold the module's allocations. Sockets and files have caches of their own.
slab_bytes() {
	local name objects size total=0

	while read -r name objects _ size _; do
		[[ $name != @(kmalloc-*|radix_tree_node|sbvs_*) ]] || total=$((total + objects * size))
	done </proc/slabinfo
	echo $total
}

# test_streams COUNT: all over a pinned title, so that their bursts and blocks do not coincide.
test_streams() {
	local before

	grep -q '^sbvs_stream ' /proc/slabinfo || fail "the streams' slab is merged with another"
	before=$(slab_bytes)
	start_many_streams low "$1" --loop --apart 1
	meter_cost $WIRE $UDP_FRAMING
	expect_right "$1"
	figure "A datagram among $1 streams of 128 kb/s" "$cost" instructions
	keep "cost.$1" "$cost"
	(($1 == MANY)) || return 0

	result scale.kernel_bytes_a_stream "Kernel memory a stream" \
		$((($(slab_bytes) - before) / $1)) bytes
	meter lo -- chrt -o 0 vsctl stream list
	result scale.stream_list_ms "stream list, while they play" \
		$((metered[elapsed_ns] / 1000000)) ms
	meter lo -- chrt -o 0 vsctl stream list --json
	result scale.stream_list_json_ms "stream list --json, likewise" \
		$((metered[elapsed_ns] / 1000000)) ms
}

# test_titles COUNT
test_titles() {
	local command

	make_array array 4 1024
	vsctl array stop --array "$array" >/dev/null
	"$SBVS_BUILD/bin/fill_catalog" "$1" "${disks[@]}"

	meter lo -- vsctl array start "${disks[@]}"
	keep "array start.$1" "${metered[busy_ns]}"
	expect_match "the array" "$(vsctl array status --array "$array" --json)" "\"titles\": *$1,"
	meter lo -- vsctl title add --array "$array" --verbatim --trick none "$films/tiny.ts"
	keep "title add.$1" "${metered[busy_ns]}"

	for command in "array start" "title add"; do
		figure "$command, with $1 titles" $(($(kept "$command.$1") / 1000000)) "M instructions"
	done
}

test_idle() {
	count_idle_wakeups film $IDLE_S
	result scale.idle_wakeups "Timers, work and wake-ups of the module in $IDLE_S idle seconds" \
		"$wakeups" ""
}

note_pacing() {
	expect_right $PACED_STREAMS "$films/film.ts"
	figure "Pacing error of $1: median" "${tapped[median_us]}" us
	figure "  99.9th percentile" "${tapped[permille_us]}" us
}

test_multicat_pacing() {
	start_multicats $PACED_STREAMS
	note_pacing multicat
	figure "  worst" "${tapped[worst_us]}" us
}

# test_pacing NETWORK-CYCLE-MS
test_pacing() {
	vsctl array stop --array "$array" >/dev/null
	wait_for rmmod sbvs
	modprobe sbvs net_cycle_us=$(($1 * 1000))
	vsctl array start "${disks[@]}" >/dev/null
	vsctl title pin --array "$array" film >/dev/null
	start_many_streams film $PACED_STREAMS
	note_pacing "SBVS with a $1 ms tick"
	result "scale.worst_pacing_us.tick_$1ms" "  worst" "${tapped[worst_us]}" us
}

need_guest
make_wire
make_array array 1 64
load_film
add_bursty_title low 1 $LOW_S $LOW_BITS --trick none
vsctl title pin --array "$array" low >/dev/null
"$here/bursty_clip" 1 7 64000 >tiny.ts

run_cases "test_streams $FEW" "test_streams $MANY" "test_titles $FEW" "test_titles $MANY" test_idle \
	test_multicat_pacing "test_pacing $TICK_MS" "test_pacing 1"

compare scale.datagram_cost_growth "A datagram among $MANY streams against $FEW" cost.$MANY cost.$FEW
for command in "array start" "title add"; do
	compare "scale.${command/ /_}_growth" "$command with $MANY titles against $FEW" \
		"$command.$MANY" "$command.$FEW"
done
