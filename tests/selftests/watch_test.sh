#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# "vsctl watch", and so the client library, against the real vsd.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/rtsp.sh"

# The limit is there to end a hang, not as a deadline.
readonly WATCH=(vsctl watch --timeout 120)
readonly LEFT=$'\e[D' RIGHT=$'\e[C' UP=$'\e[A'

# expect_report FILE FIELD=VALUE|FIELD=[LEAST]..[MOST]...
expect_report() {
	local name

	has_line "$1" '[^{]*(\{.*\})' || fail "there is no report in: $(<"$1")"
	read_json "${BASH_REMATCH[1]}"
	for name in "${!json[@]}"; do
		got[report.$name]=${json[$name]}
	done
	expect_got report "${@:2}"
}

test_a_file_gets_the_title_over_udp() {
	"${WATCH[@]}" "$url/short" -o out.ts --json >report
	cmp out.ts "$exported"
	expect_report report outcome=finished lost_packets=0 "bytes=$(stat -c %s out.ts)" \
		max_jitter_us=1..
}

test_standard_output_gets_it_over_tcp_and_ipv6() {
	"${WATCH[@]}" "${url/127.0.0.1/[::1]}/short" --tcp -o - 2>report | cmp - "$exported"
	expect_match "the report" "$(<report)" "^'short' finished at 0:0[23]: [0-9]+ packets .* 0 lost"
}

test_a_player_gets_it_with_a_password() {
	start_vsd '[authentication]' 'users.alice = { password = "looking glass" }'
	url=rtsp://alice@127.0.0.1:$server_port/short
	SBVS_PASSWORD=wrong expect_exit 1 "${WATCH[@]}" "$url" -o out.ts
	expect_match "the error" "$output" "the user or the password is wrong"

	mkdir bin
	printf '#!/bin/sh\ncat >played.ts\n' >bin/mpv
	chmod +x bin/mpv
	PATH=$PWD/bin:$PATH SBVS_PASSWORD='looking glass' "${WATCH[@]}" "$url" >report
	cmp played.ts "$exported"
}

test_failures_say_why() {
	expect_exit 1 "${WATCH[@]}" "$url/absent" -o out.ts
	expect_match "the error" "$output" "there is no title 'absent'"
	[[ ! -e out.ts ]] || fail "a file was made for nothing"
	expect_exit 1 "${WATCH[@]}" "$url/short" --player 'exit 7'
	expect_match "the error" "$output" "the player failed with status 7"
	expect_exit 2 "${WATCH[@]}" http://127.0.0.1/short -o out.ts
}

test_a_removed_title_cuts_its_viewers_off() {
	local over status options=(--speed 0.2)
	local -A pids

	for over in udp tcp; do
		[[ $over == udp ]] || options+=(--tcp)
		spawn "${WATCH[@]}" "$url/long" "${options[@]}" \
			-o $over.ts --json >$over.report 2>$over.error
		pids[$over]=$!
		wait_for test -s $over.ts
	done
	vsctl title rm --array "$array" --force long >/dev/null
	for over in udp tcp; do
		status=0
		wait "${pids[$over]}" || status=$?
		expect_eq "the exit status" $status 1
		expect_report $over.report outcome=cut_off
		expect_match "the error" "$(<$over.error)" 'cut the stream off: its title was removed'
	done
}

test_a_refusal_exits_with_3_and_the_reason() {
	set_parameter max_streams 0
	expect_exit 3 "${WATCH[@]}" "$url/short" -o out.ts
	expect_match "the error" "$output" "^vsctl: refused: too many streams"
}

# is_held INTERLEAVED: twice running, the server has stood at one place in the middle of the title.
is_held() {
	local object='\{[^{}]*"interleaved": *'$1'[^{}]*"speed": *0\.5[^{}]*' before=${sent-}

	nap 1
	[[ $(vsctl stream list --array "$array" --json) =~ $object ]] || return
	read_json "${BASH_REMATCH[0]}"
	sent=${json[bytes]}
	[[ ${json[state]} == waiting && $sent == "$before" ]] && ((sent > 65536))
}

# slow_reader INTERLEAVED [OPTION...]: it reads nothing until the server has been held. The pipe
# and half the buffer take half the title, and half speed leaves time for the hold.
slow_reader() {
	mkfifo pipe
	spawn "${WATCH[@]}" "$url/short" "${@:2}" --speed 0.5 --buffer 64K -o pipe --json >report
	exec {pipe}<pipe
	wait_for is_held "$1"
	cmp - "$exported" <&"$pipe"
	wait $!
	expect_report report outcome=finished lost_packets=0 holds=1..
}

test_a_slow_reader_loses_nothing_over_udp() {
	slow_reader false
}

test_a_slow_reader_loses_nothing_over_tcp() {
	slow_reader true --tcp
}

# Only the media and RTCP are dropped, so that TCP's retries do not slow the case.
test_loss_is_reported() {
	local far

	need_module sch_netem
	need_module sch_prio
	need_module cls_u32
	make_netns far
	make_veth 1 "$far"
	tc -batch - <<-EOF
		qdisc add dev near1 root handle 1: prio bands 3 priomap 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0
		qdisc add dev near1 parent 1:3 netem loss 25%
		filter add dev near1 parent 1: protocol ip u32 match ip protocol 17 0xff flowid 1:3
	EOF
	start_vsd
	nsenter "--net=/run/netns/$far" "${WATCH[@]}" "rtsp://10.0.1.1:$server_port/short" -o out.ts \
		--json >report
	expect_report report outcome=finished lost_packets=1.. "bytes=$(stat -c %s out.ts)"
	wait_for has_line "$server_log" 'vsd: stream [0-9]+: ended .*after ([0-9]+) packets'
	expect_eq "received and lost" $((json[packets] + json[lost_packets])) "${BASH_REMATCH[1]}"
}

# on_terminal TITLE [OPTION...]: watch it on a pty, between two notes of the terminal's settings.
# What is written to $keys is typed, and the screen goes to a file. A space is typed ahead, so that
# the title waits, paused, however busy the machine is.
on_terminal() {
	cat >session <<-EOF
		trap : INT
		stty -g >before
		sh -c 'echo \$\$ >pid; exec "\$@"' - ${WATCH[*]} $url/$* -o out.ts --json >report
		echo \$? >status
		stty -g >after
	EOF
	mkfifo typed
	exec {keys}<>typed
	printf ' ' >&"$keys"
	: >screen
	SHELL=/bin/sh script --quiet --flush --command 'exec env --default-signal sh session' \
		/dev/null <&"$keys" >>screen &
	defer end_process $!
	await 'paused [0-9]'
}

shows() {
	[[ $(<screen) =~ $1 ]]
}

await() {
	(wait_for shows "$1") || fail "the screen ends with: $(tail -c 400 screen | cat -v)"
}

# press KEYS REGEX: waits until the screen shows that anew.
press() {
	: >screen
	printf %s "$1" >&"$keys"
	await "$2"
}

expect_terminal_restored() {
	wait_for test -s after
	expect_eq "the exit status" "$(<status)" "$1"
	expect_eq "the terminal's settings" "$(<after)" "$(<before)"
}

# status_after KEYS ACTIVITY: leaves in $at the second at which the "i" key then shows the viewer.
status_after() {
	local line="$2 ([0-9]):([0-9]+) [^"$'\r'"]*; "

	press "$1i" "$line"
	shows "$line"
	at=$((BASH_REMATCH[1] * 60 + 10#${BASH_REMATCH[2]}))
}

quit() {
	printf q >&"$keys"
	expect_terminal_restored 0
	expect_report report outcome=stopped lost_packets=0
}

# The clip has a key frame each second, and the screen rounds down.
test_keys_pause_and_jump() {
	local from size

	on_terminal long "$@"
	status_after '' paused
	from=$at size=$(stat -c %s out.ts)
	status_after "$UP" paused
	expect_between "a minute on" $((at - from)) 59 60
	from=$at
	status_after "$LEFT$LEFT" paused
	expect_eq "twenty seconds back" $((from - at)) 20
	from=$at
	status_after "$RIGHT" paused
	expect_eq "ten seconds on" $((at - from)) 10
	expect_eq "the size while paused" "$(stat -c %s out.ts)" "$size"

	printf ' ' >&"$keys"
	wait_for has_size out.ts $((size + 60000))
	quit
	tail -c +$((size + 1)) out.ts >after.ts
	expect_capture after.ts "jump$*" cut plays $((at * 25)) $((at * 25 + 25))..2999
}

test_keys_scan() {
	on_terminal long --at 20
	status_after f 'forward 4x'
	expect_between "the start of the scan" "$at" 16 ''
	await 'forward 4x (0:[3-5]|1:)'
	status_after p playing
	expect_between "the end of the scan" "$at" 29 ''
	# All at once, as the fastest scan would soon run off the title.
	press ffiriri 'forward 16x.*rewind 4x.*rewind 16x.*playing 0:0[1-9]'
	press 7 'has no rendition 7'
	quit
}

test_a_key_changes_the_rendition_and_ctrl_c_reports() {
	on_terminal short
	status_after 1 paused
	printf '\003' >&"$keys"
	expect_terminal_restored 130
	expect_report report outcome=interrupted rendition=1
}

test_a_deadly_signal_restores_the_terminal() {
	on_terminal long
	kill -USR1 "$(<pid)"
	expect_terminal_restored $((128 + $(kill -l USR1)))
}

test_a_dead_server_restores_the_terminal() {
	start_vsd
	url=rtsp://127.0.0.1:$server_port
	on_terminal long
	kill -KILL "$server"
	expect_terminal_restored 1
	await 'vsctl: the (server closed the|connection to the server)'
	expect_report report outcome=failed
}

test_no_reservation_is_left() {
	wait_for is_idle
}

need_programs vsd script stty tc nsenter setpriv
need_clips short_low.mp4 numbered_long.mp4 constant.ts
make_array array 2 64 --cycle 500ms
add_title short constant.ts --verbatim --trick none --rendition "$SBVS_MEDIA/short_low.mp4"
exported=$PWD/exported.ts
vsctl title export --array "$array" short -o "$exported"
grant_device
start_vsd
url=rtsp://127.0.0.1:$server_port

# Loading is slow in a guest, and the first cases do not need this title.
add_title long numbered_long.mp4 &
loader=$!
defer end_process $loader
run_side_by_side test_a_file_gets_the_title_over_udp \
	test_standard_output_gets_it_over_tcp_and_ipv6 test_a_player_gets_it_with_a_password \
	test_failures_say_why test_a_slow_reader_loses_nothing_over_udp \
	test_a_slow_reader_loses_nothing_over_tcp test_loss_is_reported
wait $loader
run_side_by_side test_keys_pause_and_jump 'test_keys_pause_and_jump --tcp' test_keys_scan \
	test_a_key_changes_the_rendition_and_ctrl_c_reports \
	test_a_deadly_signal_restores_the_terminal test_a_dead_server_restores_the_terminal
run_cases test_a_removed_title_cuts_its_viewers_off test_no_reservation_is_left \
	test_a_refusal_exits_with_3_and_the_reason
