#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Importing a tree, taking it through a backup to another array, and the sandbox that reads it.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/library.sh"

need_programs jq
need_clips short.mp4 short_low.mp4 short.webm constant.ts

# 200 take an emulated machine too long for "make test", so tests/bench/library does that.
readonly TITLES=20

title() {
	vsctl title "$1" --array "$array" "${@:2}"
}

# import STATUS OPTION...: leaves how many files had each outcome in $outcomes.
import() {
	local status=0

	title import tree --json "${@:2}" >report.json 2>warnings || status=$?
	expect_eq "the exit status, after $(<warnings)" $status "$1"
	outcomes=$(jq -r '[.files | group_by(.action)[] | "\(length) \(.[0].action)"] | join(", ")' \
		report.json)
}

# The checksums of a backup's tracks, pictures and subtitles.
contents() {
	(cd "$1" && find titles -type f \( -name '*.ts' -o -name '*.jpg' -o -name '*.vtt' \) -print0 |
		sort -z | xargs -0 cksum)
}

test_a_tree_reaches_another_array_through_a_backup() {
	make_array array 3 128
	make_library tree "$TITLES"
	import 0
	expect_eq "the outcomes" "$outcomes" "$TITLES added"
	exports >first.sums
	expect_eq "the titles" "$(wc -l <first.sums)" "$TITLES"
	import 0
	expect_eq "a second run" "$outcomes" "$TITLES unchanged"
	vsctl backup --array "$array" first >/dev/null
	stop_array "$array"

	make_array array 2 192 --cycle 500ms
	vsctl restore --array "$array" first >/dev/null
	exports | diff first.sums -
	vsctl backup --array "$array" second >/dev/null
	diff <(contents first) <(contents second)
	expect_eq "the subtitles" "$(grep -rlE 'Café [0-9]+, déjà vu' second | wc -l)" $((TITLES / 20))
	import 0
	expect_eq "an import after the restore" "$outcomes" "$TITLES unchanged"
}

test_an_import_goes_on_past_bad_files_and_follows_changes() {
	local film='tree/Amélie (2001)/Amélie (2001)'

	make_array array 2 32
	mkdir -p "${film%/*}" 'tree/Show/Season 2'
	cp "$SBVS_MEDIA/short.mp4" "$film.mp4"
	cp "$SBVS_MEDIA/short_low.mp4" 'tree/Show/Season 2/S02E05.mp4'
	cp "$SBVS_MEDIA/short.webm" tree/Codec.webm
	echo broken | tee tree/Broken.mkv "$film.de.srt" >"${film%/*}/poster.jpg"
	make_nfo "$film.nfo" movie 'A <![CDATA[<b>]]> plot'

	expect_exit 1 title import tree --dry-run
	expect_match "a dry run" "$output" "Would add 'Amélie.*4 files: 2 added, 2 failed.*It fits"
	expect_eq "its titles" "$(title list --json | jq length)" 0
	import 1
	expect_eq "the outcomes" "$outcomes" "2 added, 2 failed"
	expect_match "the warnings" "$(<warnings)" 'Broken.mkv.*Codec.webm.*--transcode'
	expect_match "the warnings" "$(<warnings)" 'de\.srt.*poster\.jpg'
	expect_match "the film" "$(title show 'AMÉLIE (2001)')" '2001.*A <b> plot'
	expect_match "the episode" "$(title show 'Show S02E05')" 'Show.*2.*5'

	rm tree/Broken.mkv tree/Codec.webm
	title rename 'Show S02E05' Renamed
	title set Renamed --description Mine
	cp "$SBVS_MEDIA/short.mp4" 'tree/Show/Season 2/S02E05.mp4'
	make_nfo "$film.nfo" movie Another
	expect_exit 0 title import tree
	expect_match "after changes" "$output" "Done with 2 files: 0 added, 1 replaced, 1 updated"
	expect_match "the film" "$(title show 'Amélie (2001)')" Another
	expect_match "the episode" "$(title show Renamed)" 'Mine.*192x112|192x112.*Mine'
}

test_a_dry_run_knows_whether_a_tree_fits() {
	local estimate

	make_array array 1 16
	make_library tree 6
	import 0 --dry-run
	estimate=$(jq .disk_bytes report.json)
	import 0
	expect_between "the estimate" "$estimate" "$(jq .disk_bytes report.json)" \
		$((3 * $(jq .disk_bytes report.json)))
	cp "$SBVS_MEDIA/constant_minute.ts" tree/
	import 1 --dry-run
	expect_eq "whether it fits" "$(jq .fits report.json)" false
}

test_subtitles_and_details_beside_a_file_are_loaded_with_it() {
	make_array array 1 16
	cp "$SBVS_MEDIA/short.mp4" film.mp4
	printf '1\n00:00:00,500 --> 00:00:02,000\nWords\n' | tee film.en.srt >given.srt
	make_nfo film.nfo movie Plot
	expect_exit 0 title add film.mp4 --trick none --subtitle pt-BR=given.srt
	expect_match "all that it says" "$output" '^Added title [^:]*: [^:]*:[^:]*$'
	expect_match "the title" "$(title show film)" 'Sound: .*Subtitles: Portuguese.*English.*TRACK'
	expect_match "an export" "$(title export film --subtitle english -o -)" '^WEBVTT.*Words'
	title add film.mp4 --name bare --trick none --no-sidecars >/dev/null
	expect_exit 1 title export bare --subtitle 1 -o -
	expect_exit 1 title add film.nfo
	expect_match "the refusal" "$output" "^vsctl: 'film.nfo' is .*give a video or audio file$"
}

# child_of PID
child_of() {
	local child

	read -r child _ <"/proc/$1/task/$1/children"
	[[ $child ]] && echo "$child"
}

is_confined() {
	parser=$(child_of "$(child_of "$load")") && grep -q '^Seccomp:.2' "/proc/$parser/status"
}

test_a_file_is_parsed_by_a_child_without_privilege() {
	local status=0 feed

	make_array array 1 16
	mkfifo feed
	exec {feed}<>feed
	spawn vsctl title add --array "$array" --name film feed 2>load.log
	load=$!
	wait_for is_confined
	expect_match "its status" "$(<"/proc/$parser/status")" \
		$'Uid:(\t65534){4}.*Groups:\t ?\n.*CapPrm:\t0+\n.*NoNewPrivs:\t1'
	expect_match "its limits" "$(<"/proc/$parser/limits")" \
		'cpu time +[0-9].*data size +[0-9].*address space +[0-9]'
	expect_eq "its devices" "$(find "/proc/$parser/fd" -lname '/dev/*' ! -lname /dev/null)" ""
	expect_eq "FFmpeg in vsctl" "$(grep -c libav "/proc/$load/maps")" 0

	kill -SEGV "$parser"
	wait "$load" || status=$?
	expect_match "the outcome" "$status $(<load.log)" "^1 .*'feed' crashed"
	expect_eq "the titles" "$(title list --json | jq length)" 0
	exec {feed}>&-
}

run_side_by_side \
	test_an_import_goes_on_past_bad_files_and_follows_changes \
	test_a_dry_run_knows_whether_a_tree_fits \
	test_subtitles_and_details_beside_a_file_are_loaded_with_it \
	test_a_file_is_parsed_by_a_child_without_privilege
run_cases test_a_tree_reaches_another_array_through_a_backup
