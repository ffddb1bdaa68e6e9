#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# vsd on the real module, mostly unprivileged. tests/host/players_test.sh has the stock players.
#
#	vsd  10.0.N.1, fd00:N::1  <-- veth -->  10.0.N.2, fd00:N::2  a viewer that is not on loopback

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/rtsp.sh"

# Long enough for the gap between two requests on a busy host.
readonly IDLE='limits.idle_time = 6'

# connect_from_afar 4|6
connect_from_afar() {
	make_netns far
	make_veth "$case_number" "$far"
	if (($1 == 4)); then
		connect "10.0.$case_number.1" "$far"
	else
		connect "fd00:$case_number::1" "$far"
	fi
}

# play_and_check HEADER...: the first packet after the reply is the one that RTP-Info promised.
play_and_check() {
	ask 200 PLAY "$title" "$@"
	expect_match RTP-Info "${header[RTP-Info]}" ';seq=([0-9]+);rtptime=([0-9]+)$'
	local seq=${BASH_REMATCH[1]} time=${BASH_REMATCH[2]}

	wait_for saw "rtp $seq ([0-9]+) $ssrc"
	expect_eq "the first packet's time" "${BASH_REMATCH[1]}" "$time"
}

# test_a_title_arrives_whole_over udp|tcp 4|6
test_a_title_arrives_whole_over() {
	local from=0

	connect_from_afar "${2#IPv}"
	ask 200 DESCRIBE Short
	expect_match "the SDP" "$content" 'a=range:npt=0.000-3\.[0-9]+.*m=video 0 RTP/AVP 33'
	set_up Short "$1"
	[[ ! ${header[Transport]} =~ server_port=([0-9]+) ]] || from=${BASH_REMATCH[1]}
	play_and_check 'Range: npt=0-'
	wait_for_goodbye
	saw "rtp .* $from$" || fail "the media did not come from port $from"
	saw "report $ssrc" || fail "no sender report came"
	expect_capture "$media" "$1_$2" same "$SBVS_MEDIA/short.mp4"
	ask 200 TEARDOWN Short
	wait_for_end 'it played to its end'
}

test_bare_ts_arrives_whole() {
	connect
	set_up short raw
	ask 200 PLAY stream=0
	wait_for state_is finished
	expect_no_fault
	! saw rtp || fail "it came as RTP"
	expect_capture "$media" raw same "$SBVS_MEDIA/short.mp4"
}

test_seek_pause_and_play_again_after_the_end() {
	local before

	connect
	set_up numbered "$1"
	play_and_check 'Range: npt=0-'
	ask 200 PAUSE numbered
	state_is paused
	before=$(stat -c %s "$media")

	play_and_check 'Range: npt=10.5-'
	expect_match Range "${header[Range]}" '^npt=10\.0[0-9]*-$'
	wait_for_goodbye
	tail -c "+$((before + 1))" "$media" >forwards.ts
	expect_capture forwards.ts "$1_forwards" plays 250 299

	before=$(stat -c %s "$media")
	play_and_check 'Range: npt=2.5-3.5'
	wait_for state_is finished
	tail -c "+$((before + 1))" "$media" >backwards.ts
	expect_capture backwards.ts "$1_backwards" plays 50 99
	expect_no_fault
}

# reported_after TIME TICKS: the last sender report's RTP time, left in $reported, is so much later.
reported_after() {
	saw "report $ssrc ([0-9]+)" || return
	reported=${BASH_REMATCH[1]}
	(($(ticks_between "$1" "$reported") >= $2))
}

ticks_between() {
	echo $(((($2 - $1 + (1 << 31)) & 0xffffffff) - (1 << 31)))
}

# It plays so slowly that nearly all of the RTP time passes in the pause.
test_rtp_time_runs_on_through_a_pause() {
	local began=${EPOCHREALTIME/./} first reported resumed

	connect
	set_up numbered udp
	play_and_check 'Scale: 0.01'
	first=${header[RTP-Info]##*=}
	ask 200 PAUSE numbered
	wait_for reported_after "$first" $((2 * 90000))
	play_and_check
	resumed=${header[RTP-Info]##*=}
	expect_between "the ticks since the report" "$(ticks_between "$reported" "$resumed")" 0 ''
	expect_between "the ticks in all" "$(ticks_between "$first" "$resumed")" 0 \
		$(((${EPOCHREALTIME/./} - began) * 9 / 100))
	expect_no_fault
}

test_a_pause_can_go_back_but_not_ahead() {
	connect
	set_up numbered tcp
	ask 457 PLAY numbered 'Range: npt=0-0'
	play_and_check 'Range: npt=6-' 'Scale: 0.01'
	ask 457 PAUSE numbered 'Range: npt=11'
	ask 404 PAUSE absent
	ask 200 PAUSE numbered 'Range: npt=2.5'
	play_and_check
	expect_match Range "${header[Range]}" '^npt=2\.0[0-9]*-$'
	ask 200 PAUSE numbered 'Range: npt=now-'
	ask 200 TEARDOWN numbered
	wait_for_end 'the viewer stopped'
}

# A session on UDP outlives the connection, until the viewer's ports close too.
test_the_connection_closes_after_the_reply_if_asked_over() {
	connect
	set_up numbered "$1"
	ask 200 PLAY numbered 'Scale: 0.01' 'Connection: close' 'Timestamp: 1.50'
	expect_eq Timestamp "${header[Timestamp]}" 1.50
	wait_for saw closed
	if [[ $1 == tcp ]]; then
		wait_for_end 'asked to close'
	else
		wait_for_end 'has gone'
	fi
}

test_scale_and_speed_are_answered_with_what_was_chosen() {
	connect
	set_up numbered tcp
	play_and_check 'Range: npt=0-' 'Scale: 3'
	expect_eq Scale "${header[Scale]}" 4.0
	wait_for_goodbye
	expect_capture "$media" scan scans 0 200..299 4

	play_and_check 'Range: npt=11-4' 'Scale: -5'
	expect_eq Scale "${header[Scale]}" -4.0
	play_and_check 'Range: npt=0-' 'Scale: 0.5'
	get speed
	expect_eq "the speed" "$value" 0.5
	play_and_check 'Speed: 2'
	expect_eq Speed "${header[Speed]}" 2.0
	ask 457 PLAY numbered 'Range: npt=100-'
	expect_no_fault
}

test_renditions_and_holding_off() {
	connect
	ask 404 DESCRIBE 'Short?rendition=9'
	set_up 'Short?rendition=1' udp
	expect_eq X-Rendition "${header[X-Rendition]}" 1
	ask 200 PLAY Short
	wait_for_goodbye
	expect_capture "$media" rendition same "$SBVS_MEDIA/short_low.mp4"

	body='rendition: 0' ask 200 SET_PARAMETER Short
	get rendition
	expect_eq "the rendition" "$value" 0
	body='rendition: 9' ask 451 SET_PARAMETER Short
	ask 200 PLAY Short 'Range: npt=0-' 'Scale: 0.01'
	wait_for state_is playing
	body='hold: 3600' ask 200 SET_PARAMETER Short
	state_is waiting
	body='hold: 1' ask 200 SET_PARAMETER Short
	wait_for state_is playing
}

test_media_goes_only_to_the_address_that_asked() {
	connect_from_afar 4
	ask 403 SETUP Short "$(transport udp);destination=127.0.0.1"
	ask 461 SETUP Short 'Transport: RTP/AVP;multicast'
	set_up Short udp
	read_stream "$id"
	expect_eq "the destination" "${json[destination]}" "10.0.$case_number.2:${ports%-*}"
	expect_eq "the stream's user" "${json[uid]}" 65534

	local theirs=$session
	connect
	session=$theirs ask 454 PLAY Short
}

test_a_killed_viewer_frees_its_reservation_over() {
	start_vsd 'limits.idle_time = "1h"'
	connect
	set_up numbered "$1"
	play_and_check 'Scale: 0.2'
	end_process "$viewer"
	wait_for_end 'has gone|connection|reset'
}

# test_a_vanished_viewer_frees_its_reservation udp|tcp playing|paused|blocked
test_a_vanished_viewer_frees_its_reservation() {
	start_vsd "$IDLE"
	connect_from_afar 4
	if [[ $2 == blocked ]]; then
		set_up heavy "$1"
		play_and_stick
	else
		set_up numbered "$1"
		play_and_check 'Scale: 0.2'
	fi
	[[ $2 != paused ]] || ask 200 PAUSE numbered
	ip -n "$far" address flush dev "far$case_number"
	wait_for_end 'nothing was heard|stopped answering|timed out|No route'
}

is_blocked() {
	read_stream "$id"
	[[ ${json[state]} == blocked ]]
}

play_and_stick() {
	ask 200 PLAY heavy
	kill -STOP "$viewer"
	wait_for is_blocked
}

test_an_idle_connection_is_closed_but_not_a_paused_viewer() {
	start_vsd "$IDLE"
	connect
	set_up numbered udp
	play_and_check
	ask 200 PAUSE numbered
	(
		nap 2
		connect
		wait_for saw closed
	)
	state_is paused
}

test_a_stuck_viewer_pauses_only_its_own_stream() {
	local queued

	start_vsd "$IDLE"
	connect
	set_up heavy tcp
	play_and_stick
	(
		connect
		set_up Short tcp
		ask 200 PLAY Short
		wait_for_goodbye
		connect
		wait_for saw closed
	)
	read -r _ queued _ < <(ss -Htn state established "sport = $server_port" | sort -k2,2nr)
	expect_between "the bytes in the socket" "$queued" 1 $((512 << 10))

	kill -CONT "$viewer"
	wait_for_goodbye
	cmp "$media" "$SBVS_MEDIA/constant_heavy.ts"
}

# Asked in bursts while the viewer stops and starts, so that TCP takes parts of frames.
test_replies_never_split_a_frame() {
	local round i

	connect
	set_up heavy tcp
	ask 200 PLAY heavy 'Scale: 0.5'
	for ((round = 0; round < 10; round++)); do
		kill -STOP "$viewer"
		for ((i = 0; i < 5; i++)); do
			body=position send GET_PARAMETER heavy
		done
		nap 0.2
		kill -CONT "$viewer"
		for ((i = 4; i >= 0; i--)); do
			expect_reply 200
			expect_eq CSeq "${header[CSeq]}" $((sequence - i))
		done
	done
	wait_for_goodbye
	expect_between "the replies with media after them" "$(grep -c ^rtp "$events")" 3 ''
	cmp "$media" "$SBVS_MEDIA/constant_heavy.ts"
}

test_a_viewer_that_reads_no_replies_is_dropped() {
	local socket request

	printf -v request 'OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n%.0s' {1..1000}
	exec {socket}<>"/dev/tcp/127.0.0.1/$server_port"
	trap '' PIPE
	wait_for cannot_write "$socket" "$request"
}

cannot_write() {
	! printf %s "$2" >&"$1"
}

test_requests_that_are_too_large_slow_or_malformed_are_refused() {
	start_vsd 'limits = { request_size = "2K", request_time = 3 }'
	connect
	printf 'OPTIONS * RTSP/1.0\r\nPadding: %2100s' x >&"$requests"
	expect_reply 413
	wait_for saw closed
	connect
	printf 'GET / HTTP/1.1\r\n\r\n' >&"$requests"
	expect_reply 400
	wait_for saw closed
	connect
	printf 'OPTIONS' >&"$requests"
	expect_reply 408
	wait_for saw closed
}

test_connections_streams_and_ports_are_limited() {
	local first

	start_vsd 'udp_ports = "30000-30001"' \
		'limits = { connections = 3, connections_per_address = 2, streams_per_address = 2 }'
	connect
	set_up Short udp
	session='' ask 503 SETUP Short "$(transport udp)"
	connect
	set_up Short tcp
	first=$viewer
	session='' ask 453 SETUP Short "$(transport tcp)"
	connect
	expect_reply '503 .*2 connections,'
	connect ::1
	ask 200 OPTIONS ''
	connect ::1
	expect_reply '503 .*the server has 3'

	end_process "$first"
	wait_for_end 'connection|reset'
	connect
	set_up Short tcp
}

md5() {
	local sum

	sum=$(printf %s "$1" | md5sum)
	echo "${sum%% *}"
}

# authorization METHOD PASSWORD NONCE
authorization() {
	local uri=rtsp://$host:$server_port/Short response

	response=$(md5 "$(md5 "alice:sbvs:$2"):$3:$(md5 "$1:$uri")")
	echo "Authorization: Digest username=\"alice\", realm=\"sbvs\", nonce=\"$3\"," \
		"uri=\"$uri\", response=\"$response\""
}

test_digest_authentication() {
	local nonce right

	start_vsd "authentication.users.alice.md5 = '$(md5 alice:sbvs:secret)'"
	connect
	ask 401 SETUP Short "$(transport tcp)"
	expect_match "the challenge" "${header[WWW-Authenticate]}" 'nonce="([^"]+)"'
	nonce=${BASH_REMATCH[1]}
	ask 401 SETUP Short "$(transport tcp)" "$(authorization SETUP guess "$nonce")"
	right=$(authorization SETUP secret "$nonce")
	set_up Short tcp "$right"
	ask 401 PLAY Short
	connect
	ask 401 SETUP Short "$(transport tcp)" "$right"
}

test_streams_end_when_vsd_gets() {
	start_vsd
	connect
	set_up numbered "$2"
	play_and_check 'Scale: 0.01'
	kill "-$1" "$server"
	if [[ $1 == SIGTERM ]]; then
		wait "$server"
		wait_for saw "bye $ssrc"
	fi
	wait_for is_gone
	wait_for saw closed
}

test_a_stream_stopped_by_the_operator_ends_with_a_goodbye() {
	connect
	set_up numbered udp
	play_and_check 'Scale: 0.01'
	vsctl stream stop "$id" >/dev/null
	wait_for_goodbye
	ask 454 PLAY numbered
}

test_admission_gives_a_lower_rendition_or_its_reason() {
	wait_for is_idle
	set_parameter memory_mb 1
	connect
	set_up heavy tcp
	expect_eq X-Rendition "${header[X-Rendition]}" 1
	body='rendition: 0' ask '453 .*not enough' SET_PARAMETER heavy

	start_vsd 'fall_back = false'
	connect
	ask 453 SETUP heavy "$(transport tcp)"
	expect_match "the reason" "$answer" 'not enough memory: it needs [0-9]+'
}

is_admitted() {
	session='' send SETUP Short "$(transport udp)"
	expect_reply '(200|453)'
	[[ $answer == *' 200 '* ]]
}

# One address takes all four streams that there are, and watches only the first.
test_another_address_gets_the_streams_that_are_not_watched() {
	local watched unplayed paused stuck

	wait_for is_idle
	set_parameter max_streams 4
	start_vsd --root 'limits.idle_streams_per_address = 0' 'limits.idle_time = "1h"'
	connect
	set_up numbered tcp
	ask 200 PLAY numbered 'Scale: 0.01'
	watched=$id
	connect
	set_up numbered udp
	ask 200 PLAY numbered 'Scale: 0.01'
	ask 200 PAUSE numbered
	paused=$id
	connect
	set_up numbered udp
	unplayed=$id
	connect
	set_up heavy tcp
	play_and_stick
	stuck=$id
	connect
	ask 453 SETUP Short "$(transport udp)"

	connect ::1
	for id in "$unplayed" "$paused" "$stuck"; do
		wait_for is_admitted
		session=${header[Session]%;*} ask 200 PLAY Short 'Scale: 0.01'
		wait_for_end 'nobody was watching'
		# So that the third comes from an address that has fewer than the first one has left.
		[[ $id != "$paused" ]] || connect_from_afar 4
	done
	ask 453 SETUP Short "$(transport udp)"
	read_stream "$watched"
}

test_vsd_says_what_is_wrong_with_how_it_was_started() {
	printf '[limits]\nidle = 3\n' >bad.toml
	expect_exit 1 vsd --check-config --config bad.toml
	expect_match "the error" "$output" '^vsd: bad.toml:2: idle: no such setting'
	expect_exit 0 vsd --check-config --config ../vsd.toml
	expect_exit 2 vsd --listen nowhere
	expect_exit 2 vsd --port 1
	expect_match "the error" "$output" "there is no option '--port'"
	expect_exit 1 vsd --listen "127.0.0.1:$server_port"
	expect_match "the error" "$output" 'already in use; .*--listen'
	expect_exit 1 setpriv --reuid 65533 /proc/self/fd/8 8<"$(command -v vsd)"
	expect_match "the error" "$output" 'no permission to open /dev/sbvs'
}

test_nothing_stays_reserved() {
	kill "$server"
	wait_for is_idle
}

need_programs vsd setpriv ss
need_clips short.mp4 short_low.mp4 numbered.mp4 constant_heavy.ts
make_array array 2 64 --cycle 500ms
add_title Short short.mp4 --trick none --rendition "$SBVS_MEDIA/short_low.mp4"
add_title numbered numbered.mp4
add_title heavy constant_heavy.ts --verbatim --trick none --rendition "$SBVS_MEDIA/short_low.mp4"
grant_device
start_vsd

run_side_by_side 'test_a_title_arrives_whole_over '{udp,tcp}\ IPv{4,6} test_bare_ts_arrives_whole \
	'test_seek_pause_and_play_again_after_the_end '{udp,tcp} \
	test_scale_and_speed_are_answered_with_what_was_chosen test_renditions_and_holding_off \
	test_replies_never_split_a_frame test_a_pause_can_go_back_but_not_ahead \
	'test_the_connection_closes_after_the_reply_if_asked_over '{udp,tcp}
run_side_by_side 'test_a_vanished_viewer_frees_its_reservation '{udp,tcp}\ {playing,paused} \
	'test_a_vanished_viewer_frees_its_reservation tcp blocked' \
	test_an_idle_connection_is_closed_but_not_a_paused_viewer \
	test_rtp_time_runs_on_through_a_pause \
	test_a_stuck_viewer_pauses_only_its_own_stream
run_side_by_side test_media_goes_only_to_the_address_that_asked \
	'test_a_killed_viewer_frees_its_reservation_over '{udp,tcp} \
	test_a_viewer_that_reads_no_replies_is_dropped \
	test_requests_that_are_too_large_slow_or_malformed_are_refused \
	test_connections_streams_and_ports_are_limited test_digest_authentication \
	'test_streams_end_when_vsd_gets SIG'{TERM\ tcp,KILL\ tcp,KILL\ udp} \
	test_a_stream_stopped_by_the_operator_ends_with_a_goodbye \
	test_vsd_says_what_is_wrong_with_how_it_was_started
run_cases test_admission_gives_a_lower_rendition_or_its_reason \
	test_another_address_gets_the_streams_that_are_not_watched test_nothing_stays_reserved
