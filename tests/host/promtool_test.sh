#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Prometheus's own checker reads what vsd serves in a guest.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/scripts/apt.sh"

check() {
	local promtool

	# To install it would start a server.
	promtool=$(cached "prometheus-$(apt_version prometheus)" apt_unpack prometheus)/usr/bin/promtool &&
		"$top/tests/vm/run" --no-build --kernel "$kernel" --share "$out" \
			--env "SBVS_CAPTURES=$out" -- "$build/selftests/sbvs/sample_metrics.sh" &&
		"$promtool" check metrics <"$out/metrics" || return

	echo "Every metric of the manual is there, and no sample is there twice or has a control:"
	diff <(sed -n 's/^# TYPE \([a-z_]*\) .*/\1/p' "$out/metrics" | sort) \
		<(grep '^|' "$top/Documentation/reference/metrics.md" | grep -oE 'sbvs_[a-z_]+' | sort -u) &&
		! sed 's/ [^ ]*$//' "$out/metrics" | sort | uniq -d | grep . &&
		! LC_ALL=C.UTF-8 grep -aP '[\p{C}\p{Zl}\p{Zp}]' "$out/metrics"
}

kernel=${KERNELS:-6.12} kernel=${kernel##* }
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

echo 1..1
if output=$(check 2>&1); then
	echo "ok 1 promtool accepts every metric"
else
	echo "# ${output//$'\n'/$'\n'# }"
	echo "not ok 1 promtool accepts every metric"
	exit 1
fi
