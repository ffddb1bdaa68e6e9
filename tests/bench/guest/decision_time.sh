#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The guest's half of tests/bench/decision: streams of a three-hour title are admitted without a
# break, beside one that plays.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/load.sh"
. "$here/figures.sh"

readonly STREAMS=5000 DISKS=24 TITLE_S=$((3 * 3600)) BITS=64000

# Without a delay, a packet leaves within one tick of its time.
test_admission_does_not_delay_the_pacer() {
	local figures

	set_parameter memory_mb 3072
	start_receiver 1 --late $((TICK_MS + 1))
	start_stream steady "rtp://127.0.0.1:$port"
	nap 1
	figures=$("$here/many_streams" "$array" film $STREAMS)
	note "the whole call that starts a stream, beside $STREAMS others: $figures"
	result decision.call.million_instructions "The whole call that starts a stream" \
		"$(ratio "${figures%% *}" 1000)" "M instructions"
	read_stream "$id"
	stop_receivers
	note_timing "$port" 1
	expect_on_time "$port"
}

need_clips constant_minute.ts
make_array array $DISKS 16
add_title steady constant_minute.ts --verbatim --trick none
add_bursty_title film 1 $TITLE_S $BITS --trick none
rehearse steady
"$here/many_streams" "$array" film 100 >/dev/null
run_cases test_admission_does_not_delay_the_pacer
