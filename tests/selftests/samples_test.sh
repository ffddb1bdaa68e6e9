#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Clips with the oddities of real files load and play, and so does every file in $SBVS_SAMPLES.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

readonly LONGEST_SECONDS=20

test_sample() {
	local file=${samples[$1]}
	local check=(same "$file")

	vsctl title add --array "$array" --name "$1" "$file" >/dev/null
	start_receiver 1 --save
	follow "$1" "rtp://127.0.0.1:$port" --paused --until $LONGEST_SECONDS
	control speed "$id" 4 --deliver
	((${json[duration_s]%.*} < LONGEST_SECONDS)) || check=(begins "$file" "$LONGEST_SECONDS")
	control resume "$id"
	wait "$follower"
	stop_receivers
	expect_whole "$port"
	expect_capture "$port.ts" "$1" "${check[@]}"
}

# add_samples FOLDER PREFIX
add_samples() {
	local file name before=${#cases[@]}

	for file in "$1"/*; do
		[[ -f $file && $file != *.md ]] || continue
		name=${file##*/}
		name=$2${name//[^[:alnum:].]/-}
		samples[$name]=$file
		cases+=("test_sample $name")
	done
	((${#cases[@]} > before)) || fail "$1 has no samples"
}

declare -A samples=()
cases=()
need_clips samples
add_samples "$SBVS_MEDIA/samples" ''
[[ -z ${SBVS_SAMPLES-} ]] || add_samples "$SBVS_SAMPLES" given-

make_array array 4 1024
for ((i = 0; i < ${#cases[@]}; i += 5)); do
	run_side_by_side "${cases[@]:i:5}"
done
