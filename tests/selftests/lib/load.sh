# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Filling $array with bursty streams that come, go and press buttons. Sourced after slowdisk.sh.

# The load generator's gentle viewers are this far apart in a title.
readonly SPACING_S=12

declare -A seen=()

# Otherwise each viewer would find its blocks in memory, left there by the one ahead.
keep_no_blocks() {
	set_parameter cache_mb 0
}

# add_bursty_title NAME SEED SECONDS BITS-A-SECOND [OPTION...]
add_bursty_title() {
	"$here/bursty_clip" "$2" "$3" "$4" >"$scratch/bursty.ts"
	vsctl title add --array "$array" --name "$1" --verbatim "${@:5}" "$scratch/bursty.ts" >/dev/null
}

# list_busy_scenes NAME BURSTY_CLIP-ARGUMENT...: as lines for the load generator's --harsh.
list_busy_scenes() {
	local from to

	"$here/bursty_clip" --list "${@:2}" | while read -r from to; do
		echo "$1 $from $to"
	done
}

# Runs a command with $disks answering at once, as loading would otherwise take long.
without_mechanics() {
	set_slowdisks mechanics 0 "${disks[@]}"
	"$@"
	set_slowdisks mechanics 1 "${disks[@]}"
}

set_policy() {
	vsctl admission set --array "$array" "$@" >/dev/null
}

# The last disk's figures, into $json and $zones.
read_calibration() {
	local status pattern='"zone_bytes_per_s": *\[([^]]*)'

	status=$(vsctl array status --array "$array" --json)
	read_json "$status"
	expect_match "the array's status" "$status" "$pattern"
	read -ra zones <<<"${BASH_REMATCH[1]//[,$'\n']/ }"
}

# generate_load WARM-UP SECONDS SEED [STREAMS] [OPTION...]: leaves its figures in $seen and
# $seen_line.
generate_load() {
	seen_line=$("$here/load_generator" "$array" "$@")
	seen=()
	store_fields seen "$seen_line"
}

tenths() {
	echo "$(($1 / 10)).$(($1 % 10))"
}
