#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The measuring half of tests/bench/library.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/library.sh"
. "$here/figures.sh"

readonly FEW=$((${SBVS_TITLES:-200} / 10)) STEPS=(import reimport backup restore)

declare -A took_ms

# timed STEP COUNT COMMAND...
timed() {
	local began=${EPOCHREALTIME/./}

	"${@:3}" &>log || fail "$1 failed: $(tail -n 5 log)"
	took_ms[$1,$2]=$(((${EPOCHREALTIME/./} - began) / 1000))
	(($2 < FEW)) || figure "$1 of $2 titles" "$(ratio "${took_ms[$1,$2]}" 1000)" s
}

round_trip() {
	make_library "tree$1" "$1"
	make_array array 3 $((32 + $1 / 2))
	timed import "$1" vsctl title import --array "$array" "tree$1"
	timed reimport "$1" vsctl title import --array "$array" "tree$1"
	timed backup "$1" vsctl backup --array "$array" "backup$1"
	exports >sums
	expect_eq "the titles" "$(wc -l <sums)" "$1"
	stop_array "$array"
	make_array array 2 $((32 + $1)) --cycle 500ms
	timed restore "$1" vsctl restore --array "$array" "backup$1"
	exports | diff sums -
	stop_array "$array"
}

test_ten_times_the_titles() {
	local step

	round_trip 1 # brings the programs into the guest's memory
	round_trip $FEW
	round_trip $((10 * FEW))
	for step in "${STEPS[@]}"; do
		result "library.$step" "$step of ten times the titles" \
			"$(ratio "${took_ms[$step,$((10 * FEW))]}" "${took_ms[$step,$FEW]}")" times
	done
}

run_cases test_ten_times_the_titles
