# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The lines in which a benchmark gives its results to tests/bench/lib/bench.sh, through note().

# figure WHAT VALUE UNIT
figure() {
	note "figure"$'\t'"$1"$'\t'"$2"$'\t'"$3"
}

# aim WHAT VALUE UNIT least|most BOUND
aim() {
	note "figure"$'\t'"$1"$'\t'"$2"$'\t'"$3"$'\t'"$4"$'\t'"$5"
}

# ratio A B: to two places.
ratio() {
	local hundredths=$((($1 * 200 / $2 + 1) / 2))

	printf '%d.%02d\n' $((hundredths / 100)) $((hundredths % 100))
}
