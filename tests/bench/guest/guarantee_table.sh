#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The guest's half of tests/bench/guarantee.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/rtsp.sh"
. "$here/figures.sh"

: "${MODELS:=fireball hdd7200 ssd null_blk}" "${PARTS:=seeds limit}" "${SEEDS:=1 2 3}"
: "${CALM_S:=120}" "${RUSHES:=3}" "${DISKS:=2}"

readonly BITS=128000 TITLES=4 TITLE_S=3600 SCENE_S=60 SHORT_S=10 WARM_UP_S=20
readonly DISK_MIB=$((TITLES * 80 / DISKS))
# Each datagram costs the emulator time, so the titles are thin and the disks magnify them.
declare -rA MAGNIFY=([fireball]=8 [hdd7200]=256 [ssd]=1024)

add_titles() {
	local i clip

	for ((i = 1; i <= TITLES; i++)); do
		clip=(--scene "$SCENE_S" "$i" "$TITLE_S" "$BITS")
		"$here/bursty_clip" "${clip[@]}" >film.ts
		vsctl title add --array "$array" --name film$i --verbatim --trick-speeds 16 \
			film.ts >/dev/null
		list_busy_scenes film$i "${clip[@]}" >>"$scenes"
	done
	add_bursty_title short 1 $SHORT_S $BITS --trick none
}

# Loading takes longer than a run, so it is done once, and each model gets a copy of these disks.
make_originals() {
	make_slowdisks "$DISKS" ssd $DISK_MIB
	originals=("${disks[@]}") scenes=$PWD/scenes
	create_array array "${disks[@]}"
	without_mechanics add_titles
	vsctl array stop --array "$array" >/dev/null
}

# copy_array MODEL
copy_array() {
	local disk original

	disks=()
	for original in "${originals[@]}"; do
		if [[ $1 == null_blk ]]; then
			make_null_disk disk $DISK_MIB mbps=1 max_sectors=8
		else
			make_slowdisk disk "$1" $DISK_MIB "magnify=${MAGNIFY[$1]}"
		fi
		dd "if=$original" "of=$disk" bs=1M iflag=direct oflag=direct status=none
		disks+=("$disk")
	done
	defer stop_array "$array"
	vsctl array start "${disks[@]}" >/dev/null
	vsctl array calibrate --array "$array" >/dev/null
}

# measure POLICY SEED [STREAMS] [OPTION...]. Restarting makes the array forget what it has measured.
measure() {
	vsctl array stop --array "$array" >/dev/null
	vsctl array start "${disks[@]}" >/dev/null
	set_policy "$1"
	generate_load $WARM_UP_S "$CALM_S" "${@:2}" --harsh "$scenes" --rtsp "$server_port"
	[[ -z ${VERBOSE-} ]] || note "$*: $seen_line"
}

print_row() {
	note "$(printf '%-9s %-6s %4s %8s %7s %6s %5s %5s %6s %6s %15s %20s %6s' "$@")"
}

# waits CAUSE: the median, the 99th percentile and the longest, of the last run.
waits() {
	echo "${seen[$1_median_ms]--}/${seen[$1_p99_ms]--}/${seen[$1_ms]--}"
}

# print_run MODEL POLICY SEED
print_run() {
	print_row "$@" "$(tenths "${seen[admitted_tenths]}")" "$(tenths "${seen[playing_tenths]}")" \
		"${seen[late]}" "${seen[lost]}" "${seen[gapped_joins]}" "${seen[stalls]}" \
		"${seen[shed_frames]}" "$(waits seek)" "$(waits rush)" \
		"$((seen[shared_blocks] * 100 / (seen[shared_blocks] + seen[read_blocks])))%"
}

# report_waits MODEL: of all seeds together.
report_waits() {
	local sorted count

	mapfile -t sorted < <(sort -n waits)
	count=${#sorted[@]}
	result "guarantee.$1.median_wait_ms" "  the median wait of $count seeks at random" \
		"${sorted[(count + 1) / 2 - 1]}" ms
	result "guarantee.$1.p99_wait_ms" "  the 99th percentile" \
		"${sorted[(count * 99 + 99) / 100 - 1]}" ms
	figure "  the longest" "${sorted[-1]}" ms
}

# run_seeds MODEL: leaves what went wrong in $faults, and the mean streams in $admitted, in tenths.
run_seeds() {
	local seed runs=0 playing=0 rush_ms=0 field

	for seed in $SEEDS; do
		measure trace "$seed" --rushes "$RUSHES" --waits waits
		print_run "$1" trace "$seed"
		((seen[clean])) || faults+="seed $seed had faults: $seen_line"$'\n'
		for field in refusals buttons rtsp_starts joins; do
			[[ ${seen[$field]} != 0 ]] || faults+="seed $seed had no $field"$'\n'
		done
		runs=$((runs + 1))
		admitted=$((admitted + seen[admitted_tenths]))
		playing=$((playing + seen[playing_tenths]))
		rush_ms=$((seen[rush_ms] > rush_ms ? seen[rush_ms] : rush_ms))
	done
	admitted=$((admitted / runs))
	figure "$1: trace admits" "$(tenths "$admitted")" streams
	result "guarantee.$1.playing" "  of which there play" "$(tenths $((playing / runs)))" streams
	report_waits "$1"
	figure "  the longest wait in a rush" $rush_ms ms
}

# runs_clean MODEL STREAMS: with admission off, on every seed.
runs_clean() {
	local seed

	for seed in $SEEDS; do
		measure off "$seed" "$2" --rushes "$RUSHES"
		[[ ${seen[clean]-} ]] || fail "the load generator failed"
		print_run "$1" off "$seed"
		((seen[refusals] == 0)) || fail "streams were refused: $seen_line"
		((seen[clean])) || return 1
	done
}

# bound_limit MODEL: a run ends at its first fault, so a bound on the limit costs far less than the
# limit itself. This begins just above what trace admits, and looks only further up.
bound_limit() {
	local streams=$((admitted / 10 + 1))

	while runs_clean "$1" $streams; do
		streams=$((streams + streams / 32 + 1))
	done
	figure "$1: with admission off, there is a fault among" $streams streams
	result "guarantee.$1.percent_of_limit" "  so of those that run clean, trace admits at least" \
		"$(tenths $((admitted * 100 / (streams - 1))))" %
}

test_model() {
	local faults='' admitted=0

	copy_array "$1"
	start_vsd 'metrics = false' '[limits]' "idle_time = '1h'"
	run_seeds "$1"
	[[ $PARTS != *limit* ]] || bound_limit "$1"
	[[ -z $faults ]] || fail "$faults"
}

for model in $MODELS; do
	[[ $model == null_blk || ${MAGNIFY[$model]-} ]] || fail "there is no model '$model'"
done
condition "$DISKS disks hold $TITLES titles of an hour at $((BITS / 1000)) kb/s, and a short" \
	"one. cache_mb is 0."
condition "The modelled disks magnify them: fireball ${MAGNIFY[fireball]} times, hdd7200" \
	"${MAGNIFY[hdd7200]} and ssd ${MAGNIFY[ssd]}. Each null_blk gives 1 MiB/s."
condition "Means and seeks at random are of $CALM_S s without a rush."
keep_no_blocks
grant_device
make_originals
print_row MODEL POLICY SEED ADMITTED PLAYING LATE LOST GAPS STALLS SHED SEEK RUSH SHARED
for model in $MODELS; do
	run_cases "test_model $model"
done
