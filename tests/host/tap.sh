# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# TAP for a script that runs on the host: call check for each case, and then finish.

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

finish() {
	echo "1..$cases"
	exit $((failures > 0 || cases == 0))
}
