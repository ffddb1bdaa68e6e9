#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"

test_an_array_without_streams_wakes_nothing() {
	make_array array 2 16
	add_title clip constant.ts --verbatim --trick none
	count_idle_wakeups clip 60
	expect_eq "the module's timers, work and wake-ups" "$wakeups" 0
}

need_clips constant.ts
run_cases test_an_array_without_streams_wakes_nothing
