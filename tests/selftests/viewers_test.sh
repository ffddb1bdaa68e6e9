#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Viewers that press buttons at random, all at once, for the debug kernel's checkers to watch.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

# Fifty streams are more than the emulated debug kernel can send, and real-time pacers would leave
# the viewers no time to read. Nothing here has a deadline.
demote_pacers() {
	local pacer

	for pacer in $(pgrep '^sbvs-pacer/'); do
		chrt --other --pid 0 "$pacer"
		defer chrt --fifo --pid 50 "$pacer"
	done
}

test_fifty_random_viewers_leave_nothing_reserved() {
	local summary

	[[ ${SBVS_GUEST_KERNEL-} != debug ]] || demote_pacers
	summary=$("$here/viewers" "$array" 50 20 "${SBVS_SEED:-1}")
	note "$summary"
	wait_for is_idle
}

need_clips numbered.mp4 short.mp4 short_low.mp4 constant.ts
make_array array 3 64 --cycle 500ms
add_title numbered numbered.mp4
add_title short short.mp4 --rendition "$SBVS_MEDIA/short_low.mp4"
add_title constant constant.ts --verbatim

run_cases test_fifty_random_viewers_leave_nothing_reserved
