#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Streams that share a pacer, and its ticks.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"

readonly STREAMS=16 PHASES=4 CROWD=100

# Into $ids. Each has its own address, or it would be given a tick of its own.
start_streams() {
	local i

	start_receiver $STREAMS --late $LATE_MS
	for ((i = 0; i < STREAMS; i++)); do
		start_stream film "rtp://127.0.1.$((i + 1)):$((port + i))"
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

# The pacer's scheduling policy is the 41st field, and 0 is the ordinary one.
test_an_overloaded_pacer_leaves_time_for_reading() {
	local pacer i stat ordinary=0 ids=()

	pacer=$(grep -l '^sbvs-pacer' /proc/[0-9]*/comm)
	add_title heavy constant_heavy.ts --verbatim --trick none
	vsctl title pin --array "$array" heavy >/dev/null
	set_parameter burst_datagrams 1
	set_parameter cpu_percent 10000
	for i in {1..24}; do
		ids+=("$(vsctl stream start --array "$array" heavy udp://127.0.0.1:9 --paused)")
		defer stop_quietly "${ids[-1]}"
		vsctl stream speed "${ids[-1]}" 8 --deliver >/dev/null
	done
	for i in "${ids[@]}"; do
		vsctl stream resume "$i" >/dev/null &
	done
	for i in {1..30}; do
		nap 0.02
		read -ra stat <"${pacer%comm}stat"
		ordinary=$((ordinary + (stat[40] == 0)))
	done
	wait
	expect_between "the times that it had given up its priority" $ordinary 1

	start_stream film udp://127.0.0.1:9
	vsctl stream stop "${ids[@]}" &>/dev/null || true
	nap 1
	read -ra stat <"${pacer%comm}stat"
	expect_eq "its policy afterwards" "${stat[40]}" 1
}

# So many stall that the array's worker never runs out of streams to start again.
test_stalling_streams_do_not_keep_calls_waiting() {
	local array disks said=$scratch/started

	make_array array 1 64 --cycle 100ms
	# A loop is booked for as long as the longest title lasts, so this makes each start slow.
	add_title long still_long.mp4 --trick none
	add_title heavy constant_heavy.ts --verbatim --trick none
	vsctl title pin --array "$array" heavy >/dev/null
	set_parameter burst_datagrams 1
	set_parameter cpu_percent 10000
	chrt -f -p 90 $BASHPID
	spawn "$here/many_streams" --loop --to 127.0.0.1 "$array" heavy $CROWD >"$said"
	patience=5 wait_for test -s "$said"
	expect_between "the streams that have stalled" \
		"$(vsctl stream list --json | jq '[.. | .stalls? | select(. > 0)] | length')" $((CROWD / 2))
}

need_clips constant_minute.ts constant_heavy.ts still_long.mp4
make_array array 2 64
add_title film constant_minute.ts --verbatim --trick none
rehearse film

run_cases test_streams_are_spread_over_the_network_cycle \
	test_a_stream_stops_without_those_that_share_its_tick \
	test_an_overloaded_pacer_leaves_time_for_reading \
	test_stalling_streams_do_not_keep_calls_waiting
