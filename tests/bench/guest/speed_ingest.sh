#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: speed_ingest.sh WHERE RUNS SHORT.mp4 LONG.mp4
# The measuring half of tests/bench/ingest, which needs no module.

set -eu
. "$(dirname "$0")/figures.sh"

readonly WHERE=$1 RUNS=$2 BARE="SBVS without scan tracks or pictures"

declare -A hundredths=() elapsed=() kib=()

note() {
	echo "# $*"
}

# run NAME COMMAND...: keeps its least processor and elapsed times so far, and its peak memory.
run() {
	local used user system wall took

	used=$(/usr/bin/time -f '%U %S %e %M' "${@:2}" 2>&1 >/dev/null) || {
		echo "$1 failed: $used" >&2
		exit 1
	}
	read -r user system wall "kib[$1]" <<<"${used##*$'\n'}"
	took=$((10#${user/./} + 10#${system/./}))
	((took >= ${hundredths[$1]:-took + 1})) || hundredths[$1]=$took
	took=$((10#${wall/./}))
	((took >= ${elapsed[$1]:-took + 1})) || elapsed[$1]=$took
}

# measure FILM short|long: its name is its length in seconds.
measure() {
	local minutes=$(($(basename "$1" .mp4) / 60)) name i

	for ((i = 0; i < RUNS; i++)); do
		run FFmpeg ffmpeg -nostdin -v error -y -i "$1" -c copy -f mpegts /dev/null
		run SBVS ingest_bench "$1"
		run "$BARE" ingest_bench "$1" --bare
	done
	for name in FFmpeg SBVS "$BARE"; do
		figure "$WHERE: $name, $minutes minutes" "$(ratio "${hundredths[$name]}" 100)" s
		figure "  elapsed" "$(ratio "${elapsed[$name]}" 100)" s
		figure "  peak memory" $((${kib[$name]} / 1024)) MiB
	done
	result "ingest.${WHERE,}.$2" "$WHERE: SBVS against FFmpeg, $minutes minutes" \
		"$(ratio "${hundredths[SBVS]}" "${hundredths[FFmpeg]}")" times
	hundredths=() elapsed=()
}

measure "$3" short
ours=${kib[SBVS]} theirs=${kib[FFmpeg]}
measure "$4" long
figure "$WHERE: FFmpeg's growth in memory, for the MP4's index" \
	$(((kib[FFmpeg] - theirs) / 1024)) MiB
result "ingest.${WHERE,}.extra_growth_mib" "$WHERE: SBVS's growth beyond that" \
	$(((kib[SBVS] - ours - kib[FFmpeg] + theirs) / 1024)) MiB
