#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Saves a page with every metric, and with hostile names, as $SBVS_CAPTURES/metrics.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/rtsp.sh"
. "$here/lib/monitoring.sh"

test_a_page_is_saved() {
	# Two arrays of one name must not give a sample twice.
	make_hostile_array
	make_hostile_array
	make_link "$HOSTILE_DEVICE" 1
	make_link ring 2
	vsctl net enable ring --rate 100M >/dev/null
	start_stream "$HOSTILE" udp://10.8.1.2:9 --loop
	start_stream "$HOSTILE" udp://10.8.2.2:9 --loop
	grant_device
	start_vsd 'metrics = true'
	wait_for fetch_metrics
	printf '%s\n' "${page[@]}" >"$SBVS_CAPTURES/metrics"
}

run_cases test_a_page_is_saved
