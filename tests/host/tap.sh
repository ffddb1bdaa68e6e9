# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# TAP for a script that runs on the host: call check or check_eq for each case, and then finish.

cases=0 failures=0

# check NAME COMMAND...: one TAP case, which shows what COMMAND printed if it fails.
check() {
	local output

	if output=$("${@:2}" 2>&1); then
		echo "ok $((++cases)) $1"
	else
		echo "# ${output//$'\n'/$'\n'# }"
		echo "not ok $((++cases)) $1"
		failures=$((failures + 1))
	fi
}

are_equal() {
	[[ $1 != "$2" ]] || return 0
	echo "expected '$2', got '$1'"
	[[ -z ${details-} ]] || cat "$details"
	return 1
}

# check_eq NAME ACTUAL EXPECTED: if they differ, it also shows the file $details.
check_eq() {
	check "$1" are_equal "$2" "$3"
}

finish() {
	echo "1..$cases"
	exit $((failures > 0 || cases == 0))
}
