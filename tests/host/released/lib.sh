# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# What the scripts that record a release and the tests that compare with it have in common.

released=$(realpath "$(dirname "${BASH_SOURCE[0]}")")

# in_guest ARGUMENT...: tests/vm/run, on the last kernel of $KERNELS.
in_guest() {
	local kernel=${KERNELS:-6.12}

	"$top/tests/vm/run" --no-build --kernel "${kernel##* }" "$@"
}

# make_clip FILE SECONDS [FFMPEG-OPTION...]: tiny, as it may be kept in the repository.
make_clip() {
	ffmpeg -nostdin -v error -f lavfi -i testsrc2=size=96x64:rate=10 \
		-f lavfi -i sine=sample_rate=16000 -t "$2" -c:v libx264 -threads 1 -g 5 -bf 2 \
		-sc_threshold 0 -crf 34 -c:a aac -b:a 8k "${@:3}" "$1"
}

# expect_lines RECORDED CURRENT: prints each line of RECORDED that CURRENT lacks, and fails if any.
expect_lines() {
	local missing

	if [[ ! -s $1 || ! -s $2 ]]; then
		echo "there is nothing to compare in ${1##*/} or ${2##*/}"
		return 1
	fi
	missing=$(LC_ALL=C comm -23 <(LC_ALL=C sort -u "$1") <(LC_ALL=C sort -u "$2")) || return
	[[ $missing ]] || return 0
	echo "gone or changed: ${missing//$'\n'/$'\n'gone or changed: }"
	return 1
}

# list_catalog FILE: what describe-array saved, a value a line. It leaves out what the running
# server counts, and the names that this boot gave the disks.
list_catalog() {
	jq -nr 'inputs | (if type == "array" then .[0] else . end) | (.name // .array) as $name |
		del(.streams, .plays, .memory_budget_bytes, .memory_reserved_bytes, .cache_bytes,
			.cache_hits, .cache_misses) |
		del(.disks[]? | .device, .budget_us, .reserved_us, .service_us, .predicted_us,
			.correction, .worst_service_us, .overruns, .reads, .read_bytes) |
		paths(type != "object" and type != "array") as $path |
		"\($name) \($path | map(tostring) | join(".")) = \(getpath($path))"' "$1" |
		LC_ALL=C sort -u
}
