#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Keeping a library: a title's details, renaming and replacing it under its viewers, and backups.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

need_programs jq
need_clips constant.ts short.mp4 short_low.mp4
clip=$SBVS_MEDIA/constant.ts

title() {
	vsctl title "$1" --array "$array" "${@:2}"
}

# load NAME FILE [OPTION...]
load() {
	expect_exit 0 title add "$2" --name "$1" --verbatim --trick none "${@:3}"
}

# make_version NUMBER: a copy of the clip that differs from the others, as NUMBER.version.
make_version() {
	"$here/stamp_clip" "$1" "$clip" "$1.version" >/dev/null
}

test_a_viewer_finishes_the_old_version_through_a_rename_and_a_replace() {
	make_array array 2 16
	make_version 1
	make_version 2
	load Film "$clip"
	start_receiver 2 --save
	follow FILM "rtp://127.0.0.1:$port" --paused

	title rename film Amélie
	load AMÉLIE 1.version --replace
	load other 2.version # which would take the old version's space
	expect_eq "the titles" "$(title list --json | jq -r '[.[].name] | join(",")')" Amélie,other
	expect_match "the title" "$(title show amélie)" "earlier version.* 1 stream"
	read_stream "$id"
	expect_eq "the old viewer's" "${json[replaced]}" true
	expect_exit 1 title rm Amélie

	control resume "$id"
	play Amélie "rtp://127.0.0.1:$((port + 1))"
	wait "$follower"
	stop_receivers
	expect_whole "$port"
	cmp "$port.ts" "$clip"
	cmp "$((port + 1)).ts" 1.version
	title list >/dev/null
	expect_eq "the module's titles" \
		"$(vsctl array status --array "$array" --json | jq '.[0].titles')" 2
}

has_said() {
	grep -q "$2" "$1"
}

test_a_channel_moves_to_the_new_version_and_the_monitor_frees_the_old() {
	need_guest
	make_array array 2 16
	make_version 1
	load film "$clip"
	start_receiver 1 --save
	printf '[channel.lobby]\ntitle = "FILM"\narray = "%s"\nurl = "udp://127.0.0.1:%s"\n' \
		"$array" "$port" >channels.toml
	spawn vsctl events --array "$array" &>events.log
	spawn vsctl array monitor &>monitor.log
	spawn vsctl boot channels --channels channels.toml &>channels.log
	wait_for has_said events.log Waiting
	wait_for has_said monitor.log Monitoring
	wait_for has_said channels.log "plays as"

	load film 1.version --replace
	wait_for has_said channels.log "moves to the new version"
	wait_for has_said events.log "title_removed.*'film' (replaced)"
	wait_for_bytes "$port" 50000
	expect_eq "the channel's" \
		"$(vsctl stream list --array "$array" --json | jq -c '[.[] | .title, .replaced]')" \
		'["film",false]'
}

describe_film() {
	printf '\xff\xfe0\0 \0D\0\xe9\0b\0u\0t\0\r\0\n\0' >chapters.txt # UTF-16
	# A grey BMP file of 16 by 16.
	printf 'BM\x36\3\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0\x10\0\0\0\x10\0\0\0\1\0\x18\0' >poster.bmp
	head -c 24 /dev/zero >>poster.bmp
	printf %0768d 0 >>poster.bmp
	title set film --year 1999 --category Drama --category 'Sci-Fi' --description $'One\nTwo' \
		--chapters chapters.txt --poster poster.bmp --age-rating 15 --heading Pilot --season 2
	title export film --poster -o poster.jpg
	expect_exit 1 title export film --thumbnails -o poster.jpg
	expect_match "the refusal" "$output" "'poster.jpg' exists.*--force"
}

expect_description() {
	expect_eq "the details" "$(title show film --json |
		jq -ac '[.year, .categories, .description, .chapters]')" \
		'[1999,["Drama","Sci-Fi"],"One\nTwo",[{"start_s":0,"name":"D\u00e9but"}]]'
	expect_eq "the others" "$(title show film --json | jq -c '[.age_rating, .heading, .season]')" \
		'["15","Pilot",2]'
	title export film --poster -o - | cmp - poster.jpg
}

test_details_come_through_rebuilds_and_a_reorganization() {
	local member spare

	make_array array 2 16
	load gap "$clip"
	load film "$clip"
	describe_film
	expect_exit 2 title set film --year 10000
	expect_exit 1 title set film --chapter 9:00=Late
	for member in 0 1; do
		make_null_disk spare 16
		expect_exit 0 vsctl array replace --array "$array" "$member" "$spare"
	done
	title rm gap
	expect_exit 0 vsctl array reorganize --array "$array"
	expect_match "the check" "$(vsctl array check --array "$array" --json)" '"repairs": *0,'
	expect_description
	title set film --year '' --category '' --poster ''
	expect_eq "what is left" \
		"$(title show film --json | jq -c '[.year, .categories, .poster, .description]')" \
		'[null,[],null,"One\nTwo"]'
	stop_array "$array"
}

test_an_export_overwrites_only_a_transport_stream() {
	make_array array 1 16
	load film "$clip"
	echo "Dear Sir" >letter
	expect_exit 1 title export film -o letter
	expect_match "the refusal" "$output" "not a transport stream.*--force"
	expect_eq "the letter" "$(<letter)" "Dear Sir"
	title export film -o letter --force
	title export film -o letter
	cmp letter "$clip"

	# The limit on a file's size makes this one fail halfway.
	expect_exit 1 bash -c "trap '' XFSZ; ulimit -f 64; vsctl title export --array $array film -o letter"
	cmp letter "$clip"
	expect_eq "the drafts that are left" "$(find . -name '.sbvs-*')" ""
}

# play_from_the_middle PORT: so that what arrives starts with a lead-in.
play_from_the_middle() {
	play film "udp://127.0.0.1:$1" --at 2
}

test_a_backup_restores_to_another_shape_and_cycle() {
	local track

	make_array array 3 16
	add_title film short.mp4 --redundancy parity --trick-speeds 4 \
		--rendition "$SBVS_MEDIA/short_low.mp4"
	describe_film
	title pin film
	for track in 0 1 2 3; do
		title export film --track $track -o "$track.track"
	done
	start_receiver 2 --save
	play_from_the_middle "$port"
	expect_exit 0 vsctl backup --array "$array" saved
	cmp saved/titles/film-*/track-0.ts 0.track
	expect_exit 0 vsctl backup --array "$array" saved
	expect_match "the second backup" "$output" "^1 title unchanged; 0 B"

	make_array array 2 16 --cycle 300ms
	expect_exit 0 vsctl restore --array "$array" saved --dry-run
	expect_match "the dry run" "$output" "1 title would be restored"
	expect_exit 0 vsctl restore --array "$array" saved
	expect_match "the restore" "$output" "it gets rotate and mirror.*1 title restored"
	for track in 0 1 2 3; do
		title export film --track $track -o - | cmp - "$track.track"
	done
	expect_description
	expect_eq "the pin" "$(title show film --json | jq .pinned)" true
	play_from_the_middle $((port + 1))
	stop_receivers
	expect_got "$port" packets=10..
	cmp "$port.ts" "$((port + 1)).ts"
}

run_side_by_side \
	test_a_viewer_finishes_the_old_version_through_a_rename_and_a_replace \
	test_details_come_through_rebuilds_and_a_reorganization \
	test_an_export_overwrites_only_a_transport_stream \
	test_a_backup_restores_to_another_shape_and_cycle

# The monitor looks after every array.
run_cases test_a_channel_moves_to_the_new_version_and_the_monitor_frees_the_old
