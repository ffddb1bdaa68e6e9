#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# An unprivileged vsd's metrics of root's streams, beside what a receiver and the disk have seen.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/faults.sh"
. "$here/lib/rtsp.sh"
. "$here/lib/monitoring.sh"

readonly NOWHERE=udp://127.0.0.1:9 FRAMES=300

test_packets_are_those_that_arrived() {
	local during

	scrape
	start_receiver 2
	start_stream clip $NOWHERE --paused
	follow clip "rtp://127.0.0.1:$port"
	start_stream clip "udp://127.0.0.1:$((port + 1))" --loop
	nap 3
	scrape
	expect_metric 'streams{state=playing}' 2
	expect_metric 'streams{state=paused}' 1
	expect_rise streams_started_total 3
	expect_rise packets_total 100 ''
	expect_rise cache_hits_total 4 ''
	during=$((metric[packets_total] - earlier[packets_total]))

	wait "$follower"
	vsctl stream stop "$id"
	stop_receivers
	scrape
	expect_rise packets_total $((got[$port.packets] + got[$((port + 1)).packets] - during))
	expect_metric 'streams{state=playing}' 0
}

test_a_disks_figures_are_its_own() {
	local -A before=()
	local name busy_us

	# The array falls idle in the middle of a cycle, whose reads must not count in a later one.
	start_stream minute $NOWHERE
	nap 0.3
	vsctl stream stop "$id"
	nap 1

	scrape
	count_slowdisks "$disk"
	for name in "${!counts[@]}"; do
		before[$name]=${counts[$name]}
	done
	start_receiver 1
	play clip "rtp://127.0.0.1:$port"
	stop_receivers
	scrape
	count_slowdisks "$disk"

	expect_rise payload_bytes_total "${got[$port.bytes]}"
	expect_rise late_packets_total 0
	expect_rise disk_read_bytes_total $((counts[read_bytes] - before[read_bytes]))
	expect_rise cache_misses_total 24 26
	expect_rise disk_cycle_seconds_count 23 26
	expect_rise 'disk_cycle_seconds_bucket{le=0.25}' 23 26
	busy_us=$((counts[busy_us] - before[busy_us]))
	expect_between "the time in the histogram" \
		$(($(microseconds "${metric[disk_cycle_seconds_sum]}") - \
		$(microseconds "${earlier[disk_cycle_seconds_sum]}"))) \
		$((busy_us * 95 / 100)) $((busy_us * 105 / 100))
}

test_a_disk_that_hangs_is_silent_until_it_answers() {
	scrape
	start_stream minute $NOWHERE
	nap 2
	defer heal "$disk"
	inflict hang "$disk"
	nap 3.2
	scrape
	expect_metric 'disk_state{state=silent}' 1
	expect_metric 'disk_state{state=ok}' 0
	expect_rise disk_overruns_total 2 7
	expect_between "the cycles without a break" \
		$((metric[disk_cycle_seconds_count] - ${metric['disk_cycle_seconds_bucket{le=0.495}']})) 2 7
	heal "$disk"
	nap 1
	scrape
	expect_metric 'disk_state{state=ok}' 1
}

test_a_disk_that_stalls_makes_packets_late() {
	defer restart_array "$disk"
	# A block that was asked for long ahead would be given up instead.
	vsctl admission set --array "$array" off --look-ahead 0 >/dev/null
	scrape
	start_receiver 1 --late $LATE_MS
	start_stream minute "rtp://127.0.0.1:$port"
	nap 2
	set_slowdisks stall_ms 2000 "$disk"
	nap 5
	control pause "$id"
	stop_receivers
	scrape
	expect_rise late_packets_total 1 "${got[$port.rtp_late]}"
	expect_rise late_packets_total "${json[late_packets]}"
	expect_rise stalls_total "${json[stalls]}"
}

test_a_disk_with_errors_costs_blocks_and_frames() {
	local errors lost missed

	scrape
	start_receiver 1
	follow clip "rtp://127.0.0.1:$port"
	nap 2
	defer heal "$disk"
	count_slowdisks "$disk"
	errors=${counts[errors]}
	inflict errors "$disk"
	nap 2.5
	heal "$disk"
	wait "$follower"
	stop_receivers
	scrape
	count_slowdisks "$disk"
	errors=$((counts[errors] - errors)) lost=$((FRAMES - got[$port.frames]))
	missed=$((metric[missed_blocks_total] - earlier[missed_blocks_total]))
	# One request may be for several blocks.
	expect_between "the requests that failed" $errors 1 $missed
	expect_rise disk_errors_total $missed
	# A block has 12.5 frames, which are not counted as shed.
	expect_rise shed_frames_total $((lost - missed * 25 / 2 - 2)) $((lost - missed * 25 / 2 + 2))
	expect_rise shed_frames_total 3 ''
}

# expect_refusal RESOURCE ARGUMENT...: of "vsctl stream". Only that resource's count rises.
expect_refusal() {
	local resource

	scrape
	expect_exit $REFUSED vsctl stream "${@:2}"
	scrape
	for resource in disk memory network streams look_ahead cpu quota; do
		expect_rise "refusals_total{resource=$resource}" "$([[ $resource == "$1" ]] && echo 1 || echo 0)"
	done
}

test_refusals_are_counted_by_resource() {
	local start=(start --array "$array")

	expect_refusal disk "${start[@]}" heavy $NOWHERE
	make_link slow 1
	vsctl net enable slow --rate 1M --cycle 200ms --ordinary 80 >/dev/null
	expect_refusal network "${start[@]}" constant udp://10.8.1.2:9

	defer restart_array "$disk"
	vsctl admission set --array "$array" trace --look-ahead 8 >/dev/null
	start_stream clip $NOWHERE --paused
	expect_refusal look_ahead speed "$id" 8 --deliver
	set_parameter memory_mb 1
	expect_refusal memory "${start[@]}" heavy $NOWHERE
	expect_metric memory_budget_bytes $((1 << 20))
	expect_metric memory_reserved_bytes 1 $((1 << 20))
	set_parameter max_streams 1
	expect_refusal streams "${start[@]}" clip $NOWHERE
}

test_a_link_shows_its_reservations_and_its_losses() {
	make_link wire 2
	start_stream constant udp://10.8.2.2:9 --loop
	scrape
	expect_metric 'link_capacity_bytes_per_second{device=wire}' 1250000000
	# A stream that is alone has its 500 kb/s, and as much again for bursts.
	expect_metric 'link_reserved_bytes_per_second{device=wire}' 125000 142500
	expect_metric 'link_streams{device=wire}' 1
	ip link set wire down
	nap 2
	control pause "$id"
	scrape
	expect_rise dropped_packets_total 80 120
	expect_rise dropped_packets_total "${json[dropped_packets]}"
}

test_the_token_rotates_once_a_cycle() {
	local rotations='ring_rotation_seconds_bucket{device=ring,le' round

	make_link ring 3
	vsctl net enable ring --rate 100M >/dev/null
	# The pause between two rings is no rotation.
	for round in 1 2; do
		vsctl net reserve ring --port 9 --rate 1M >/dev/null
		scrape
		nap 1.75
		scrape
		expect_metric 'ring_state{device=ring,state=ring}' 1
		expect_metric 'ring_nodes{device=ring}' 1
		expect_rise "$rotations=0.019}" 0
		expect_rise "$rotations=0.021}" 100 115
		expect_metric "$rotations=+Inf}" "${metric[$rotations=0.04\}]}"
		vsctl net release ring --port 9 >/dev/null
		nap $((2 - round))
	done
}

test_stuck_scrapers_hold_up_neither_viewers_nor_other_scrapers() {
	local i socket began first last

	connect 127.0.0.1
	ask 404 DESCRIBE nothing
	first=("/proc/$server/fd"/*)
	for ((i = 0; i < 40; i++)); do
		exec {socket}<>/dev/tcp/127.0.0.1/9554
		((i % 2)) || printf 'GET /metrics HTTP/1.1\r\n\r\n' >&"$socket"
	done
	began=${EPOCHREALTIME/./}
	set_up clip udp
	expect_between "SETUP's time in us" $((${EPOCHREALTIME/./} - began)) 0 100000
	scrape
	expect_metric vsd_connections 1
	expect_metric vsd_sessions 1
	expect_metric 'vsd_refusals_total{status=404}' 1
	# Sixteen scrapers, less the one that has just left, and the session's two ports.
	last=("/proc/$server/fd"/*)
	expect_between "vsd's new descriptors" $((${#last[@]} - ${#first[@]})) 17 18
}

test_a_second_vsd_serves_without_metrics() {
	start_vsd
	has_line "$server_log" 'vsd: going on without metrics: .*9554: Address already in use' ||
		fail "no warning in: $(<"$server_log")"
	connect 127.0.0.1
	ask 200 DESCRIBE clip
}

test_the_address_can_be_chosen_and_must_then_be_free() {
	echo 'metrics = "127.0.0.1:9554"' >taken.toml
	expect_exit 1 vsd --config taken.toml --listen 127.0.0.1:8000
	expect_match "the error" "$output" "cannot listen on 127.0.0.1:9554: .*setting 'metrics'"
	start_vsd 'metrics = "*:9000"'
	wait_for fetch_metrics 9000
}

test_they_can_be_turned_off() {
	kill "$server"
	wait_for test ! -e "/proc/$server/fd/1"
	start_vsd 'metrics = false'
	expect_match "what listens" "$(ss -Hltn)" "^(LISTEN[^:]*:(:\])?:?$server_port [^L]*)+$"
}

need_guest
need_programs vsd setpriv ss
need_clips numbered.mp4 constant{,_minute,_heavy}.ts
make_slowdisk disk fireball 64 slower=200
create_array array "$disk" --cycle 500ms
add_title clip numbered.mp4 --trick none
add_title constant constant.ts --verbatim --trick none
add_title minute constant_minute.ts --verbatim --trick none
add_title heavy constant_heavy.ts --verbatim --trick none
grant_device
start_vsd
rehearse clip

run_cases test_packets_are_those_that_arrived test_a_disks_figures_are_its_own \
	test_a_disk_that_hangs_is_silent_until_it_answers \
	test_a_disk_that_stalls_makes_packets_late test_a_disk_with_errors_costs_blocks_and_frames \
	test_refusals_are_counted_by_resource test_a_link_shows_its_reservations_and_its_losses \
	test_the_token_rotates_once_a_cycle \
	test_stuck_scrapers_hold_up_neither_viewers_nor_other_scrapers \
	test_a_second_vsd_serves_without_metrics test_the_address_can_be_chosen_and_must_then_be_free \
	test_they_can_be_turned_off
