#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Who gets what is left of a server: jumps before newcomers, and no one user or address all of it.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/load.sh"
. "$here/lib/rtsp.sh"

readonly BITS=192000 NOWHERE=udp://127.0.0.1:9 SCENE_S=400

add_titles() {
	"$here/bursty_clip" --busy 0-0 1 600 $((BITS / 2)) >low.ts
	"$here/bursty_clip" --busy $SCENE_S-600 1 600 $BITS >film.ts
	vsctl title add --array "$array" --verbatim --trick none --rendition low.ts film.ts >/dev/null
	add_bursty_title short 1 8 $BITS --trick none
	add_bursty_title tiny 1 120 64000 --trick none
}

# start_two [OPTION...]: $first plays the busy scene, and the second, $id, is far from it.
# There is memory for only one in that scene.
start_two() {
	set_parameter memory_mb 1
	start_stream film $NOWHERE --at $SCENE_S
	first=$id
	start_stream film "rtp://127.0.0.1:${port:-9}" "$@"
}

is_playing() {
	read_stream "$1" && [[ ${json[state]} == playing ]]
}

test_a_jump_without_room_waits_ahead_of_newcomers() {
	local first

	spawn vsctl events --array "$array" >told 2>listening
	wait_for test -s listening
	start_receiver 1 --save
	start_two --paused
	control seek "$id" $SCENE_S
	control resume "$id"
	expect_eq "its state" "${json[state]} ${json[queued]} ${json[waits]}" 'waiting true 1'
	expect_between "the seconds that it is told to wait" "${json[starts_in_s]%.*}" 100 220
	wait_for grep -q 'queued.*it starts within [0-9]* ms' told
	expect_match "the totals" "$(vsctl top --json)" '"queued_streams": *1[^0-9]'
	expect_exit $REFUSED vsctl stream start --array "$array" short $NOWHERE
	expect_match "the refusal" "$output" 'viewers who have jumped are waiting'
	expect_exit 1 test -s "$port.ts"

	vsctl stream stop "$first" >/dev/null
	wait_for_bytes "$port" 1
	read_stream "$id"
	expect_eq "its state" "${json[state]} ${json[queued]}" 'playing false'
	expect_between "the seconds that it has waited" "${json[waited_s]%.*}" 0 99
	start_stream short $NOWHERE
}

test_a_jump_without_room_falls_back_and_returns() {
	local first

	start_two --fall-back
	control seek "$id" $SCENE_S
	expect_eq "its rendition in the busy scene" "${json[rendition]}" 1
	wait_for is_playing "$id"
	control seek "$id" 10
	expect_eq "its rendition elsewhere" "${json[rendition]}" 0
}

# read_room TITLE: into $json.
read_room() {
	read_json "$(vsctl admission show --array "$array" "$1" --json)"
}

test_cpu_time_is_admitted() {
	start_stream short $NOWHERE --loop
	read_room short
	expect_match "the CPU time reserved" "${json[reserved_cpus]}" '[1-9]'
	set_parameter cpu_percent 0
	expect_exit $REFUSED vsctl stream start --array "$array" short $NOWHERE
	expect_match "the refusal" "$output" 'not enough CPU time'
	control seek "$id" 2
	wait_for is_playing "$id"
}

# as_viewer URL: starts a stream as a user without privilege.
as_viewer() {
	"${NOBODY[@]}" /proc/self/fd/8 stream start --array "$array" tiny "$1" --paused \
		8<"$(command -v vsctl)"
}

# fill_as_viewer URL COUNT REFUSAL: exactly that many are admitted. X in URL counts up.
fill_as_viewer() {
	local i

	for ((i = 1; i <= $2; i++)); do
		id=$(as_viewer "${1/X/$i}")
		defer stop_quietly "$id"
	done
	expect_exit $REFUSED as_viewer "${1/X/$i}"
	expect_match "the refusal" "$output" "$3"
}

test_one_address_or_user_cannot_take_the_whole_server() {
	make_netns far
	make_veth 1 "$far"
	defer ip link delete near1
	grant_device
	set_parameter max_streams 10
	set_parameter address_streams 2
	set_parameter user_streams 3

	fill_as_viewer udp://10.0.1.2:9 5 'one address: address_streams allows 2'
	fill_as_viewer udp://10.0.1.1X:9 4 'one user: user_streams allows 3'
	set_parameter server_uid 65534
	fill_as_viewer udp://10.0.1.2X:9 1 max_streams
}

has_looped() {
	read_stream "$id" && ((json[bytes] > 2 * 8 * BITS / 8))
}

test_a_short_loop_is_read_once() {
	local before

	keep_no_blocks
	read_room short
	before=${json[cache_misses]}
	start_stream short $NOWHERE --loop
	wait_for has_looped
	read_room short
	expect_eq "the blocks read" $((json[cache_misses] - before)) 8
}

has_cache() {
	read_room tiny && ((json[cache_bytes] > 0))
}

test_the_cache_gives_way_to_the_kernel() {
	need_guest
	start_stream tiny $NOWHERE
	wait_for is_playing "$id"
	control pause "$id"
	start_stream tiny $NOWHERE --at 30
	wait_for has_cache
	control pause "$id"
	echo 2 >/proc/sys/vm/drop_caches
	read_room tiny
	expect_eq "the bytes in the cache" "${json[cache_bytes]}" 0
}

need_programs setpriv
make_array array 2 48
add_titles

run_cases test_a_jump_without_room_waits_ahead_of_newcomers \
	test_a_jump_without_room_falls_back_and_returns test_cpu_time_is_admitted \
	test_a_short_loop_is_read_once test_one_address_or_user_cannot_take_the_whole_server \
	test_the_cache_gives_way_to_the_kernel
