#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The guest's half of tests/bench/admission. Documentation/measurements.md has the method.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/figures.sh"

: "${LAYOUTS:=rotate wide decluster:4 single}"
: "${POLICIES=deterministic-worst deterministic-average statistical-worst statistical-average
	no-prediction convolution normal slots fixed}"
: "${LONG_CYCLES:=2000}" "${CYCLES:=200}" "${DISKS:=4}" "${SEED:=1}"

readonly CYCLE_MS=500 BITS=256000 TITLES=$DISKS VIEWERS=$((80 * DISKS)) DISK_MIB=52 WARM_UP_S=20
readonly TITLE_S=$((VIEWERS * SPACING_S / TITLES + 1)) PLANNER_PERCENT=5
# The guarantee's bound for a start on a full array. A jump is queued instead, so it has none.
readonly LONGEST_WAIT_MS=$((((DISKS < 4 ? 4 : DISKS > 8 ? 8 : DISKS) + 6) * CYCLE_MS))

add_titles() {
	local i

	for ((i = 0; i < TITLES; i++)); do
		"$here/bursty_clip" $((SEED * TITLES + i)) $TITLE_S $BITS >"title$i.ts"
		vsctl title add --array "$array" --verbatim --trick-speeds 4 --layout "$1" \
			"title$i.ts" >/dev/null
	done
}

# make_full_array LAYOUT
make_full_array() {
	make_slowdisks "$DISKS" fireball $DISK_MIB
	create_array array "${disks[@]}" --cycle ${CYCLE_MS}ms
	vsctl array calibrate --array "$array" >/dev/null
	without_mechanics add_titles "$1"
}

# planned LAYOUT ARGUMENT...: the planner's streams on the same disks.
planned() {
	local plan

	plan=$(vsctl plan --disk fireball,size=${DISK_MIB}MiB --disks "$DISKS" --cycle ${CYCLE_MS}ms \
		--blocks ctl --json --layout "$@")
	[[ $plan =~ \"streams\":\ *([0-9]+) ]]
	echo "${BASH_REMATCH[1]}"
}

# compare_planner LAYOUT ADMITTED-TENTHS
compare_planner() {
	local streams

	streams=$(planned "$1" --full --verbatim title*.ts)
	note "$1: the planner gives $streams streams, $(tenths $((streams * 10000 / $2)))% of trace's"
	expect_between "the planner's streams, in tenths" $((streams * 10)) \
		$(($2 * (100 - PLANNER_PERCENT) / 100)) $(($2 * (100 + PLANNER_PERCENT) / 100))
}

# measure POLICY CYCLES [STREAMS]. Restarting makes the array forget what it has measured.
measure() {
	vsctl array stop --array "$array" >/dev/null
	vsctl array start "${disks[@]}" >/dev/null
	# The others are judged by what they make late, which shedding would hide.
	if [[ $1 == trace ]]; then
		set_policy trace
	else
		set_policy "$1" --no-shed
	fi
	generate_load $WARM_UP_S $(($2 * CYCLE_MS / 1000)) "$SEED" "${@:3}"
	[[ -z ${VERBOSE-} ]] || note "$*: $seen_line"
}

print_row() {
	note "$(printf '%-12s %-22s %6s %8s %7s %6s %6s %6s %6s %7s %7s %6s' "$@")"
}

# format_row LAYOUT POLICY CYCLES: of the last run, into $row.
format_row() {
	local blocks=$((seen[shared_blocks] + seen[read_blocks]))

	row=("$@" "$(tenths "${seen[admitted_tenths]}")" "$(tenths "${seen[playing_tenths]}")"
		"${seen[late]}" "${seen[lost]}" "${seen[missed_blocks]}" "${seen[stalls]}"
		"${seen[start_ms]}" "${seen[wait_ms]}"
		"$(tenths $((seen[shared_blocks] * 1000 / (blocks ? blocks : 1))))%")
}

# find_limit LAYOUT GUESS: the most streams that run clean with admission off, into $limit and
# $row. A run ends at its first fault, so coming from above costs least.
find_limit() {
	local failed=$((VIEWERS + 1)) step=$(($2 / 32 + 1)) try=$(($2 * 9 / 8))

	limit=0
	while ((failed - limit > 1)); do
		try=$((try >= failed ? failed - 1 : try < 1 ? 1 : try))
		measure off "$CYCLES" $try
		if ((seen[clean])); then
			limit=$try
			format_row "$1" "off, the most clean" "$CYCLES"
		else
			failed=$try
		fi
		try=$((limit ? (limit + failed) / 2 : failed - step))
		((failed <= VIEWERS)) || try=$((limit + (step *= 2)))
	done
	expect_between "the most clean streams" $limit 1
}

# report_trace LAYOUT: of the last run.
report_trace() {
	local longest

	result "admission.$1.streams" "$1: trace admits" "$(tenths "${seen[admitted_tenths]}")" streams
	((seen[clean])) || fail "trace had faults: $seen_line"
	expect_between refusals "${seen[refusals]}" 1
	expect_between buttons "${seen[buttons]}" 1
	expect_between "the longest start, in ms" "${seen[start_ms]}" 1 $LONGEST_WAIT_MS
	[[ $1 == rotate ]] || return 0
	expect_between "the 99th percentile of seeks, in ms" "${seen[seek_p99_ms]}" 1 $LONGEST_WAIT_MS
	result "admission.$1.median_seek_ms" "$1: the median seek" "${seen[seek_median_ms]}" ms
	result "admission.$1.p99_seek_ms" "$1: the 99th percentile" "${seen[seek_p99_ms]}" ms
	for longest in start wait; do
		result "admission.$1.longest_${longest}_ms" "$1: the longest $longest" \
			"${seen[${longest}_ms]}" ms
	done
}

# test_layout LAYOUT: the default layout gets the long run.
test_layout() {
	local policy admitted cycles=$CYCLES

	[[ $1 != rotate ]] || cycles=$LONG_CYCLES
	make_full_array "$1"
	measure trace "$cycles"
	admitted=${seen[admitted_tenths]}
	format_row "$1" trace "$cycles"
	print_row "${row[@]}"
	report_trace "$1"

	find_limit "$1" $((admitted / 10))
	print_row "${row[@]}"
	for policy in $POLICIES; do
		measure "$policy" "$CYCLES"
		format_row "$1" "$policy" "$CYCLES"
		print_row "${row[@]}"
	done

	((limit < VIEWERS)) || fail "all $VIEWERS viewers ran clean, so the limit was not found"
	result "admission.$1.percent_of_limit" "$1: that against the most that run clean" \
		"$(tenths $((admitted * 100 / limit)))" %
	compare_planner "$1" "$admitted"
}

condition "The disks are modelled (fireball). The planner uses the same model, so to agree with it" \
	"says nothing about real drives."
condition "The cycle is $CYCLE_MS ms, the titles are of $((BITS / 1000)) kb/s, and cache_mb is 0."
condition "Viewers seek within 4 s of their place and pause for up to 2 s. Scenes last up to 3 s."
need_slowdisk
keep_no_blocks
print_row LAYOUT POLICY CYCLES ADMITTED PLAYING LATE LOST MISSED STALLS START WAIT SHARED
for layout in $LAYOUTS; do
	run_cases "test_layout $layout"
done
