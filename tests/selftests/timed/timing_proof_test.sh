#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# "vsctl doctor --prove", on a server that keeps its promise and on one that cannot.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"

readonly PROOF_FAILED=6

# prove OPTION...: leaves the report in $output and $json, and the exit status in $status.
prove() {
	status=0
	output=$(vsctl doctor --prove --array "$array" --json "$@") || status=$?
	read_json "${output#*\"proof\":}"
}

has_streams() {
	[[ $(vsctl array status --array "$array" --json) =~ \"streams\":\ *[1-9] ]]
}

# Leaves its process id in $prover.
start_proof() {
	spawn vsctl doctor --prove --array "$array" --time 1h &>report
	prover=$!
	wait_for has_streams
}

test_a_sound_server_passes_at_its_limit() {
	prove --time 15s
	note "${json[streams]} streams, ${json[packets]} packets, ${json[worst_delay_us]} us delay," \
		"disk ${json[disk_busy_percent]}% busy, ${json[cached_percent]}% cached"
	expect_eq "the outcome of $output" "${json[outcome]}" passed
	expect_between "the exit status" "$status" 0 $((PROOF_FAILED - 1))
	expect_match "the limit" "${json[limit]}" "not enough disk time"
	expect_between streams "${json[streams]}" 5
	expect_between "the disk's busy percent" "${json[disk_busy_percent]}" 60
	[[ $output != *private-name* && $output != *"$array"* ]] || fail "the report has a name in it"
	is_idle
}

# Shedding leaves no gap in RTP's numbers, so only a comparison with the title shows that loss.
test_a_disk_slower_than_its_calibration_fails() {
	set_slowdisks slower 150 "${disks[@]}"
	defer set_slowdisks slower 0 "${disks[@]}"
	prove --time 15s
	note "${json[lost_packets]} packets lost and ${json[late_packets]} late"
	expect_eq "the outcome of $output" "${json[outcome]}" failed
	expect_eq "the exit status" "$status" $PROOF_FAILED
	expect_between "lost and late packets" $((json[lost_packets] + json[late_packets])) 1
}

test_its_streams_end_with_it() {
	local signal

	for signal in TERM KILL; do
		start_proof
		kill -s $signal "$prover"
		wait "$prover" || true
		is_idle
	done
}

test_it_makes_way_for_a_viewer() {
	start_proof
	start_stream private-name rtp://127.0.0.1:9 || true
	wait "$prover" && fail "the proof went on"
	expect_match "its last words" "$(<report)" "has made way"
}

test_a_viewer_loses_nothing_to_it() {
	start_receiver 1 --late $LATE_MS
	start_stream private-name "rtp://127.0.0.1:$port"
	expect_exit 1 vsctl doctor --prove --array "$array"
	expect_match "the refusal" "$output" "the server has 1 stream.*--force"
	output=$(vsctl doctor --prove --array "$array" --time 10s --force) || true
	expect_match "the report" "$output" "beside 1 of other viewers.* 0 lost, 0 late.*Proof passed"
	[[ $output != *private-name* && $output != *"$array"* ]] || fail "the report has a name in it"
	note "$output"
	# The receiver needs hundreds of packets at each end to tell drift from the pacer's tick.
	nap 120
	read_stream "$id"
	stop_receivers
	note "drift: ${got[$port.drift_us]} us"
	expect_on_time "$port"
	expect_eq stalls "${json[stalls]}" 0
}

keep_no_blocks
make_slowdisks 1 fireball 64 magnify=8
create_array array "${disks[@]}"
without_mechanics add_bursty_title private-name 1 600 256000 --trick-speeds 4

run_cases test_a_sound_server_passes_at_its_limit \
	test_a_viewer_loses_nothing_to_it \
	test_its_streams_end_with_it \
	test_it_makes_way_for_a_viewer \
	test_a_disk_slower_than_its_calibration_fails
