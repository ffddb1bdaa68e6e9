# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The lines in which a benchmark reports to tests/bench/lib/judge, through note().

# figure WHAT VALUE UNIT: only shown.
figure() {
	note "figure"$'\t'"$1"$'\t'"$2"$'\t'"$3"
}

# result KEY WHAT VALUE UNIT: compared with KEY's line in tests/bench/recorded.txt.
result() {
	note "result"$'\t'"$2"$'\t'"$3"$'\t'"$4"$'\t'"$1"
}

# condition TEXT...: what a reader must know before relying on the figures.
condition() {
	note "condition"$'\t'"$*"
}

# ratio A B: to two places.
ratio() {
	local hundredths=$((($1 * 200 / $2 + 1) / 2))

	printf '%d.%02d\n' $((hundredths / 100)) $((hundredths % 100))
}
