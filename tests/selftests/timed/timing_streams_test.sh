#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Many 1.5 Mb/s streams of different titles from four disks for a minute, with titles being loaded
# beside them. SBVS_STREAMS sets how many; tests/bench/streams plays a hundred.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"

readonly STREAMS=${SBVS_STREAMS:-8} MINUTE_US=60000000 TITLE_MIB=12 LOAD_TITLES=8

add_stamped_title() {
	sums[$1]=$("$here/stamp_clip" "$1" minute.ts stamped.ts)
	vsctl title add --array "$array" --name "title$1" --verbatim --trick none stamped.ts >/dev/null
}

# One load that writes as fast as it is let, and one that keeps the processor busy.
load_beside() {
	vsctl title add --array "$array" --name bulk --verbatim --trick none "$files/bulk.ts" >/dev/null
	vsctl title add --array "$array" --name remuxed "$files/film.mp4" >/dev/null
}

test_streams_beside_a_load_are_whole_and_on_time() {
	local i all_started first_ended

	start_receiver "$STREAMS" --late $LATE_MS
	for ((i = 0; i < STREAMS; i++)); do
		vsctl stream start --array "$array" "title$i" "rtp://127.0.0.1:$((port + i))" >/dev/null
	done
	nap 5
	mark "$port" loading
	load_beside
	mark "$port" loaded
	until is_idle; do
		nap 5
	done
	stop_receivers

	note_timing "$port" "$STREAMS"
	extremes first_us "$port" "$STREAMS"
	all_started=$most
	extremes last_us "$port" "$STREAMS"
	first_ended=$least
	note "all playing together: $(((first_ended - all_started) / 1000)) ms"
	note "loading $(($(stat -c %s "$files/bulk.ts") >> 20)) MiB and remuxing a clip beside them:" \
		"$(((${got[$port.loaded.marked_us]} - ${got[$port.loading.marked_us]}) / 1000)) ms"

	for ((i = 0; i < STREAMS; i++)); do
		expect_on_time $((port + i))
		expect_got $((port + i)) "sum=${sums[i]}"
	done
	expect_between "the time together" $((first_ended - all_started)) $MINUTE_US
	expect_got "$port.loaded" "marked_us=..$first_ended"
}

need_clips constant_minute.ts numbered_long.mp4 short.mp4
files=$scratch
make_slow_array 4 $(((STREAMS + LOAD_TITLES) * TITLE_MIB / 4 + 64))
cp "$SBVS_MEDIA/constant_minute.ts" minute.ts
cp "$SBVS_MEDIA/numbered_long.mp4" film.mp4
for ((i = 0; i < LOAD_TITLES; i++)); do
	cat minute.ts
done >bulk.ts
sums=()
for ((i = 0; i < STREAMS; i++)); do
	add_stamped_title $i
done
add_title rehearsal short.mp4
rehearse title0

run_cases test_streams_beside_a_load_are_whole_and_on_time
