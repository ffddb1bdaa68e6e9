#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Loading, exporting and removing titles, and every way for a load to go wrong.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

need_programs jq losetup
need_clips short.mp4 short.webm two_programs.ts constant.ts constant_minute.ts
clip=$SBVS_MEDIA/constant.ts
large_clip=$SBVS_MEDIA/constant_minute.ts # 11 MiB

readonly GENERATION_OFFSET=128 # in a label

# new_array MIB...: a case's own, in $array.
new_array() {
	local mib disk disks=()

	for mib; do
		make_loop_disk disk "$mib" $((${#disks[@]} % 2 ? 4096 : 512))
		disks+=("$disk")
	done
	create_array array "${disks[@]}"
}

# An array on one disk, $slow, whose writes to $backing can be slowed down.
new_slow_array() {
	need_programs dmsetup
	need_module dm-delay
	make_loop_disk backing 8
	mapping=sbvstest$SRANDOM
	dmsetup --noudevsync create "$mapping" --table "0 16384 delay $backing 0 0"
	defer dmsetup --noudevsync --retry remove "$mapping"
	slow=$(dmsetup info --columns --noheadings -o blkdevname "$mapping")
	create_array array "/dev/$slow"
}

delay_writes_by_ms() {
	dmsetup reload "$mapping" --table "0 16384 delay $backing 0 0 $backing 0 $1"
	dmsetup --noudevsync --nolockfs resume "$mapping"
}

title() {
	vsctl title "$1" --array "$array" "${@:2}"
}

# spawn_load ARGUMENT...: its process id is left in $load.
spawn_load() {
	spawn vsctl title add --array "$array" --verbatim --trick none "$@"
	load=$!
}

# spawn_stuck_load NAME: one that has half of its input until "release" exists.
spawn_stuck_load() {
	mkfifo feed
	spawn_load --name "$1" feed 2>stuck.log
	spawn feed_in_two_halves
	wait_for test -e fed
}

# The first is more than a pipe holds, so the load has begun to read.
feed_in_two_halves() {
	exec >feed
	head -c 100000 "$clip"
	touch fed
	wait_for test -e release
	tail -c +100001 "$clip"
}

expect_death_by() {
	local status=0

	kill "-$1" "$load"
	wait "$load" || status=$?
	expect_eq "the exit status" "$status" $((128 + $(kill -l "$1")))
}

expect_no_titles_or_used_space() {
	expect_eq "titles and used bytes" "$(vsctl array status --array "$array" --json |
		jq -c '.[0] | [.titles, .capacity_bytes - .free_bytes]')" "[0,0]"
}

# expect_export NAME FILE
expect_export() {
	title export -o - -- "$1" | cmp - "$2"
}

# sectors_written VARIABLE: to $backing. dm-delay's own counters leave out what it is holding.
sectors_written() {
	read -r _ _ _ _ _ _ "$1" _ <"/sys/block/${backing##*/}/stat"
}

has_written_more_than() {
	local now

	sectors_written now
	((now > $1))
}

has_generation() {
	(($(od -An -tu8 -j$GENERATION_OFFSET -N8 "$image") == $1))
}

test_empty_truncated_and_non-media_files_are_refused() {
	local file
	local -A complaints=([empty]="is empty" [truncated]="cut short" [noise]="no known media format")

	new_array 8
	touch empty
	head -c 30000 "$SBVS_MEDIA/short.mp4" >truncated
	head -c 30000 /dev/zero >noise
	for file in "${!complaints[@]}"; do
		expect_exit 1 title add "$file"
		expect_match "the complaint" "$output" "$file.*${complaints[$file]}"
	done
	expect_no_titles_or_used_space
}

# expect_to_play NAME CHECK...: as expect_capture has it.
expect_to_play() {
	start_receiver 1 --save
	play "$1" "rtp://127.0.0.1:$port"
	stop_receivers
	expect_whole "$port"
	expect_capture "$port.ts" "$@"
}

test_a_WebM_is_refused_until_it_is_transcoded() {
	new_array 8
	expect_exit 1 title add "$SBVS_MEDIA/short.webm"
	expect_match "the complaint" "$output" "vp8 video.*--transcode"
	expect_no_titles_or_used_space
	add_title transcoded short.webm --transcode --trick none
	expect_to_play transcoded plays 0 74
}

test_the_chosen_program_is_the_one_that_plays() {
	new_array 8
	add_title program two_programs.ts --program 2 --trick none
	expect_to_play program same "$SBVS_MEDIA/short.mp4"
}

test_a_progress_bar_is_drawn_only_on_a_terminal() {
	local add erase=$'\r\e\\[K'

	need_programs script
	new_array 8
	add="vsctl title add --array $array --trick none ${clip@Q}"
	expect_exit 0 script --quiet --return --command "$add --name seen" /dev/null </dev/null
	expect_match "the screen" "$output" "${erase}[a-z ]+ \[[# ]+] +[0-9]+%$erase"
	add_title unseen constant.ts --trick none
	[[ $output != *$'\r'* ]] || fail "a bar was drawn into a pipe: $output"
}

test_a_full_array_refuses_a_title_and_keeps_the_rest() {
	local state='.[0] | [.generation, .titles, .disks[].free_bytes]' before

	new_array 8 16
	title add --verbatim --trick none "$large_clip"
	before=$(vsctl array status --array "$array" --json | jq -c "$state")
	expect_exit 1 title add --verbatim --trick none --name second "$large_clip"
	expect_match "the complaint" "$output" "is full: 'second' does not fit"
	expect_eq "the array" "$(vsctl array status --array "$array" --json | jq -c "$state")" "$before"
	expect_export constant_minute "$large_clip"
}

test_odd_names_work_and_a_duplicate_is_refused() {
	local name="-Amélie's \"film\" [1,2] / 七人 " LC_ALL=C

	while ((${#name} < 255)); do
		name+=x
	done
	new_array 8
	title add "--name=$name" --verbatim - <"$clip"
	expect_eq "the name" "$(title list --json | jq -r '.[].name')" "$name"
	expect_exit 1 title add "--name=$name" "$clip"
	expect_match "the complaint" "$output" "already has a title"
	expect_exit 2 title add "--name=${name}x" "$clip"
	expect_export "$name" "$clip"
	title rm -- "$name"
	expect_no_titles_or_used_space
}

test_a_title_in_use_is_removed_only_by_force() {
	new_array 8
	title add "$SBVS_MEDIA/short.mp4"
	expect_eq "the tracks" "$(title show short --json |
		jq -c '[.tracks[].scale], .tracks[0].contents[0]' | xargs)" \
		"[1,4,-4,16,-16] video: h264 192x112"
	vsctl stream start --array "$array" short udp://127.0.0.1:9 --loop
	expect_exit 1 title rm short
	expect_match "the refusal" "$output" "in use by 1 stream.*--force"
	title rm short --force
	expect_exit 1 title export short -o exported
	expect_match "the complaint" "$output" "there is no title 'short'"
	expect_no_titles_or_used_space
}

test_Ctrl-C_abandons_a_load() {
	new_array 8
	spawn_stuck_load first
	expect_death_by INT
	expect_match "the last words" "$(<stuck.log)" "interrupted; no title was added"
	expect_no_titles_or_used_space
}

test_a_load_holds_up_no_other_load_or_removal_but_a_reorganization() {
	new_array 8 8
	title add --verbatim --name old "$clip"
	spawn_stuck_load first
	title add --verbatim --name second "$clip"
	title rm old
	expect_eq "the titles meanwhile" "$(title list --json | jq -r '.[].name')" second
	spawn vsctl array reorganize --array "$array" 2>reorganize.log
	wait_for grep -q "Waiting for another command" reorganize.log

	touch release
	wait $!
	wait "$load"
	expect_export first "$clip"
	expect_export second "$clip"
}

test_kill_-9_before_the_commit_leaks_nothing() {
	new_slow_array
	delay_writes_by_ms 2000
	sectors_written before
	spawn_load "$clip"
	wait_for has_written_more_than "$before"
	expect_death_by KILL
	delay_writes_by_ms 0
	expect_no_titles_or_used_space
}

test_kill_-9_after_the_commit_leaves_a_title_that_plays() {
	new_slow_array
	image=$(losetup --noheadings --output BACK-FILE "$backing")
	delay_writes_by_ms 1500
	spawn_load "$clip"
	wait_for has_generation 2
	expect_death_by KILL
	delay_writes_by_ms 0
	vsctl stream start --array "$array" constant udp://127.0.0.1:9 --paused
	expect_export constant "$clip"
}

test_kill_-9_after_the_commit_of_a_replace_cuts_no_viewer() {
	new_slow_array
	image=$(losetup --noheadings --output BACK-FILE "$backing")
	"$here/stamp_clip" 1 "$clip" version.ts >/dev/null
	title add "$clip" --verbatim --trick none
	start_receiver 2 --save
	follow constant "rtp://127.0.0.1:$port" --paused
	delay_writes_by_ms 1500
	spawn_load version.ts --name constant --replace
	wait_for has_generation 3
	expect_death_by KILL
	delay_writes_by_ms 0
	title list
	control resume "$id"
	play constant "rtp://127.0.0.1:$((port + 1))"
	wait "$follower"
	stop_receivers
	cmp "$port.ts" "$clip"
	cmp "$((port + 1)).ts" version.ts
}

run_side_by_side \
	test_empty_truncated_and_non-media_files_are_refused \
	test_a_full_array_refuses_a_title_and_keeps_the_rest \
	test_odd_names_work_and_a_duplicate_is_refused \
	test_a_title_in_use_is_removed_only_by_force \
	test_Ctrl-C_abandons_a_load \
	test_a_load_holds_up_no_other_load_or_removal_but_a_reorganization
run_side_by_side \
	test_a_WebM_is_refused_until_it_is_transcoded \
	test_the_chosen_program_is_the_one_that_plays \
	test_a_progress_bar_is_drawn_only_on_a_terminal

# These must strike within a slowed write, so they do not share the CPUs with the others.
run_side_by_side \
	test_kill_-9_before_the_commit_leaks_nothing \
	test_kill_-9_after_the_commit_leaves_a_title_that_plays \
	test_kill_-9_after_the_commit_of_a_replace_cuts_no_viewer
