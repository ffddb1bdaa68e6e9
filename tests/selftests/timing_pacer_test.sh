#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Streams that share a pacer, and its ticks.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"

readonly STREAMS=16 PHASES=4

# Into $ids.
start_streams() {
	local i

	start_receiver $STREAMS --late $LATE_MS
	for ((i = 0; i < STREAMS; i++)); do
		start_stream film "rtp://127.0.0.1:$((port + i))"
		ids[i]=$id
	done
	nap 2
}

test_streams_are_spread_over_the_network_cycle() {
	local i j apart_us together

	start_streams
	stop_receivers
	for ((i = port; i < port + STREAMS; i++)); do
		together=0
		for ((j = port; j < port + STREAMS; j++)); do
			apart_us=$((${got[$i.first_us]} - ${got[$j.first_us]}))
			apart_us=$((${apart_us#-} % (TICK_MS * 1000)))
			together=$((together + (apart_us < 1000 || apart_us > TICK_MS * 1000 - 1000)))
		done
		expect_between "the streams with the phase of port $i" $together 1 $((STREAMS / PHASES))
	done
}

# The pacer queues one stream for all that have its tick, and each in turn is that one.
test_a_stream_stops_without_those_that_share_its_tick() {
	local i

	start_streams
	for ((i = 0; i < STREAMS; i++)); do
		vsctl stream stop "${ids[i]}" >/dev/null
		nap 0.3
	done
	stop_receivers
	for ((i = port; i < port + STREAMS; i++)); do
		expect_whole $i
		expect_got $i late=0 rtp_late=0
		((i == port)) || expect_got $i "last_us=$((${got[$((i - 1)).last_us]} + 200000)).."
	done
}

need_clips constant_minute.ts
make_array array 2 64
add_title film constant_minute.ts --verbatim --trick none
rehearse film

run_cases test_streams_are_spread_over_the_network_cycle \
	test_a_stream_stops_without_those_that_share_its_tick
