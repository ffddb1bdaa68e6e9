#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Admitted streams play on, whatever viewers and other programs do to the disks, the CPU and the
# memory. tests/bench/guarantee is the long form.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/rtsp.sh"

readonly BITS=128000 STREAMS=10 LEFT_MIB=20

# The disks magnify the titles to 1 Mb/s.
add_titles_with_one_busy_scene() {
	local i clip=(--busy 160-220 1 300 "$BITS")

	"$here/bursty_clip" "${clip[@]}" >film.ts
	for i in {1..12}; do
		vsctl title add --array "$array" --name "film$i" --verbatim --trick-speeds 16 \
			film.ts >/dev/null
		list_busy_scenes "film$i" "${clip[@]}"
	done >scenes
	add_bursty_title short 1 10 $BITS --trick none
}

test_viewers_rush_to_a_busy_scene() {
	local field

	make_slowdisks 2 fireball 56 magnify=8
	create_array array "${disks[@]}"
	without_mechanics add_titles_with_one_busy_scene
	grant_device
	start_vsd 'metrics = false' '[limits]' "idle_time = '1h'"
	generate_load 10 50 1 --harsh scenes --rtsp "$server_port" --seek-to 160 --rushes 1
	note "$seen_line"
	expect_eq "no fault" "${seen[clean]}" 1
	for field in refusals rtsp_starts joins seek_waits rush_waits; do
		expect_between $field "${seen[$field]-}" 1
	done
	# The disks can serve about 19 viewers of the busy scene.
	expect_between "the streams that played, in tenths" "${seen[playing_tenths]}" 150
}

# start_viewers COUNT SECONDS-APART
start_viewers() {
	local i

	ids=()
	defer stop_viewers
	for ((i = 0; i < $1; i++)); do
		ids+=("$(vsctl stream start --array "$array" film "rtp://127.0.1.$((i + 1)):$((port + i))" \
			--at $((i * $2)))")
	done
}

stop_viewers() {
	vsctl stream stop "${ids[@]}" >/dev/null
}

# Into $group.
make_cgroup() {
	need_guest
	mkdir cgroups
	mount -t cgroup2 none cgroups
	defer umount "$PWD/cgroups"
	echo +cpu +memory >cgroups/cgroup.subtree_control
	group=$PWD/cgroups/caller
	mkdir "$group"
	defer wait_for rmdir "$group"
}

# The caller's loop. It notes each stream that it gets in the file "calls".
start_and_stop() {
	local id

	echo 0 >"$group/cgroup.procs"
	until [[ -e enough ]]; do
		id=$(vsctl stream start --array "$array" long rtp://127.0.0.1:9)
		echo "$id" >>calls
		vsctl stream stop "$id" >/dev/null
	done
}

throttled() {
	echo 10000 1000000 >"$group/cpu.max"
	nap 30
	echo max >"$group/cpu.max"
}

# It runs for a moment between the hogs, so each finds it somewhere else.
idle() {
	local i

	echo 1 >"$group/cpu.idle"
	for i in {1..6}; do
		nap 0.02
		spawn "$here/hog" cpu
		nap 2
		end_process $!
	done
}

frozen() {
	local i

	for i in {1..6}; do
		nap 0.02
		echo 1 >"$group/cgroup.freeze"
		nap 2
		echo 0 >"$group/cgroup.freeze"
	done
}

# Past this limit, the kernel has it sleep for up to 2 s at a time.
short_of_memory() {
	echo 64K >"$group/memory.high"
	nap 14
	echo max >"$group/memory.high"
}

# expect_all_on_time: ends the streams of start_receiver and start_viewers.
expect_all_on_time() {
	local i

	stop_receivers
	note_timing "$port" $STREAMS
	for ((i = port; i < port + STREAMS; i++)); do
		expect_whole $i
		expect_got $i late=0 media_us=12000000..
	done
}

# test_no_stream_waits_for_a_caller_that_is throttled|idle|frozen|short_of_memory
test_no_stream_waits_for_a_caller_that_is() {
	local caller

	make_cgroup
	start_receiver $STREAMS --late $LATE_MS
	start_viewers $STREAMS 10
	nap 2
	spawn start_and_stop
	caller=$!
	"$1"
	: >enough
	wait $caller
	nap 2
	note "$1, it started $(wc -l <calls) streams"
	expect_all_on_time
}

test_admission_show_of_a_long_title_is_quick() {
	local began=${EPOCHREALTIME/./} answer took_ms

	answer=$(vsctl admission show --array "$array" long --json)
	took_ms=$(((${EPOCHREALTIME/./} - began) / 1000))
	read_json "$answer"
	note "${json[more_streams]} more streams, in $took_ms ms: ${json[limit]}"
	expect_between "the streams that fit" "${json[more_streams]}" 100
	expect_between "its time, in ms" $took_ms 0 999
}

# read_kernel_count FILE NAME: the sum of that counter's lines, into $count.
read_kernel_count() {
	local name value

	count=0
	while read -r name value _; do
		[[ $name != "$2" ]] || count=$((count + value))
	done <<<"$(<"$1")"
}

# Into $free_kib. The kernel does not count as free the pages that a CPU keeps at hand.
read_free_memory() {
	read_kernel_count /proc/meminfo MemFree:
	free_kib=$count
	read_kernel_count /proc/zoneinfo count:
	free_kib=$((free_kib + 4 * count))
}

test_little_more_memory_is_reserved_than_is_used() {
	local i port=9 before reserved=0 taken=0 used=0

	nap 3 # the pool keeps for a second the pages that loading used
	read_free_memory
	before=$free_kib
	start_viewers 30 8
	for i in {1..20}; do
		nap 0.43
		read_free_memory
		taken=$((before - free_kib > taken ? before - free_kib : taken))
		read_json "$(vsctl admission show --array "$array" --json)"
		reserved=$((json[memory_reserved_bytes] > reserved ? json[memory_reserved_bytes] : reserved))
		used=$((json[memory_used_bytes] > used ? json[memory_used_bytes] : used))
	done
	reserved=$((reserved / 1024)) used=$((used / 1024))
	note "at most $reserved KiB reserved, $taken taken from the kernel, and $used in blocks"
	expect_between "the KiB reserved, against those taken" $reserved 1 $((taken * 3 / 2))
	# Pages that are held count as taken, whether or not a block is in them.
	expect_between "the KiB reserved, against those in blocks" $reserved "$used" $((used * 3 / 2))
}

# set_sysctl NAME VALUE: one of /proc/sys/vm.
set_sysctl() {
	defer eval "echo $(<"/proc/sys/vm/$1") >/proc/sys/vm/$1"
	echo "$2" >"/proc/sys/vm/$1"
}

# Huge pages take most of the memory, since those need not be cleared. Leaves in $kills how many
# programs the kernel has killed for memory so far.
make_memory_scarce() {
	need_guest
	read_kernel_count /proc/vmstat oom_kill
	kills=$count
	set_sysctl min_free_kbytes 4096
	read_free_memory
	set_sysctl nr_hugepages $((free_kib / 2048 - 64))
}

test_a_pin_is_refused_when_memory_is_short() {
	local hog kills status=0

	make_memory_scarce
	spawn "$here/hog" memory $LEFT_MIB >taken
	hog=$!
	echo 1000 >/proc/$hog/oom_score_adj
	wait_for test -s taken

	defer vsctl title unpin --array "$array" long
	output=$(vsctl title pin --array "$array" long 2>&1) || status=$?
	read_kernel_count /proc/vmstat oom_kill
	expect_eq "the programs killed for their memory" $((count - kills)) 0
	expect_eq "the pin's status" $status $REFUSED
	expect_match "the refusal" "$output" memory
}

test_streams_play_on_while_a_program_takes_all_memory() {
	local kills i

	make_memory_scarce
	start_receiver $STREAMS --late $LATE_MS
	start_viewers $STREAMS 10
	for i in {1..4}; do
		nap 3.1
		(
			echo 1000 >/proc/self/oom_score_adj
			exec "$here/hog" memory -1
		) || true
	done
	nap 1
	read_kernel_count /proc/vmstat oom_kill
	expect_eq "the programs killed for their memory" $((count - kills)) 4
	expect_all_on_time
}

keep_no_blocks
need_slowdisk
make_array array 2 96 --cycle 250ms
"$here/bursty_clip" --busy 0-0 1 7200 31000 >long.ts
vsctl title add --array "$array" --verbatim --trick none long.ts >/dev/null
rm long.ts
add_bursty_title film 1 250 400000 --trick none
rehearse film

run_cases test_little_more_memory_is_reserved_than_is_used test_viewers_rush_to_a_busy_scene \
	"test_no_stream_waits_for_a_caller_that_is "{throttled,idle,frozen,short_of_memory} \
	test_admission_show_of_a_long_title_is_quick test_a_pin_is_refused_when_memory_is_short \
	test_streams_play_on_while_a_program_takes_all_memory
