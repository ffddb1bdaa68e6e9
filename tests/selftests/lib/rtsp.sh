# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Running vsd and speaking RTSP to it. Sourced after lib.sh and streams.sh.

# Content-Length counts bytes.
LC_ALL=C

declare -A header=()
readonly NOBODY=(setpriv --reuid 65534 --regid 65534 --clear-groups --no-new-privs)

# Lets user 65534 play, in this script's mount namespace only.
grant_device() {
	mkdir device
	mount -t tmpfs device device
	defer umount "$PWD/device"
	cp -a /dev/sbvs device/
	chown 65534 device/sbvs
	mount --bind device/sbvs /dev/sbvs
}

# start_vsd [--root] [SETTING...]: as user 65534 or as root, on $server_port. That user may be unable
# to reach the build directory, so the program and its settings are passed as descriptors.
start_vsd() {
	local user=("${NOBODY[@]}")

	if [[ ${1-} == --root ]]; then
		user=()
		shift
	fi
	server_port=$((8554 + case_number)) server_log=$PWD/vsd.log
	printf '%s\n' "listen = '*:$server_port'" "$@" >vsd.toml
	chmod a+r vsd.toml
	spawn "${user[@]}" /proc/self/fd/8 --config /proc/self/fd/9 8<"$(command -v vsd)" \
		9<vsd.toml 2>"$server_log"
	server=$!
	wait_for is_serving
}

is_serving() {
	[[ -e /proc/$server ]] || fail "vsd ended: $(<"$server_log")"
	has_line "$server_log" 'vsd: serving'
}

# has_line FILE REGEX: leaves the last such line's match in BASH_REMATCH.
has_line() {
	local lines i start=${2%%[[(.]*}

	[[ -e $1 ]] || return
	mapfile -t lines <"$1"
	for ((i = ${#lines[@]} - 1; i >= 0; i--)); do
		# Comparing the plain start first saves most of the time under emulation.
		[[ ${lines[i]} != "$start"* || ! ${lines[i]} =~ ^$2 ]] || return 0
	done
	return 1
}

# connect [ADDRESS [NETNS]]: a new viewer, whom the functions below then speak for. See
# rtsp_viewer.c for what is in the files $media and $events.
connect() {
	local name=viewer$SRANDOM

	host=${1:-127.0.0.1} media=$name.ts events=$name.events session='' sequence=0
	mkfifo "$name".{in,out}
	exec {requests}<>"$name.in" {replies}<>"$name.out"
	${2:+nsenter "--net=/run/netns/$2"} "$here/rtsp_viewer" "$host" "$server_port" "$media" \
		"$events" <"$name.in" >"$name.out" &
	viewer=$!
	defer end_process "$viewer"
	read -rt 120 -u "$replies" ports
	[[ $host != *:* ]] || host=[$host]
}

# send METHOD TITLE [HEADER...]: with $body, if that is set.
send() {
	local lines=("$1 rtsp://$host:$server_port/$2 RTSP/1.0" "CSeq: $((++sequence))" "${@:3}")

	[[ -z $session ]] || lines+=("Session: $session")
	[[ -z ${body-} ]] || lines+=("Content-Length: $((${#body} + 2))")
	printf '%s\r\n' "${lines[@]}" '' ${body:+"$body"} >&"$requests"
}

# expect_reply CODE: leaves its status line in $answer, its headers in $header, its body in $content.
expect_reply() {
	local line

	header=() content=''
	IFS= read -rt 120 -u "$replies" answer || fail "no reply came"
	while IFS=$'\r' read -rt 120 -u "$replies" line && [[ $line ]]; do
		header[${line%%:*}]=${line#*: }
	done
	if [[ ${header[Content-Length]-} ]]; then
		read -rt 120 -N "${header[Content-Length]}" -u "$replies" content
	fi
	expect_match "the reply" "$answer" "^RTSP/1.0 $1 "
}

# ask CODE METHOD TITLE [HEADER...]
ask() {
	send "${@:2}"
	expect_reply "$1"
	expect_eq CSeq "${header[CSeq]}" "$sequence"
}

transport() {
	case $1 in
	udp) echo "Transport: RTP/AVP;unicast;client_port=$ports" ;;
	raw) echo "Transport: RAW/RAW/UDP;unicast;client_port=${ports%-*}" ;;
	tcp) echo "Transport: RTP/AVP/TCP;unicast;interleaved=0-1" ;;
	esac
}

# set_up TITLE udp|raw|tcp [HEADER...]: leaves the stream's number in $id, and its $ssrc.
set_up() {
	title=$1
	ask 200 SETUP "$1" "$(transport "$2")" "${@:3}"
	session=${header[Session]%;*} ssrc=${header[Transport]#*ssrc=}
	has_line "$server_log" "vsd: stream ([0-9]+): .*${header[Transport]}$"
	id=${BASH_REMATCH[1]}
}

# get NAME: leaves the parameter in $value.
get() {
	body=$1 ask 200 GET_PARAMETER "$title"
	expect_match "the parameter" "$content" "^$1: ([^[:space:]]+)"
	value=${BASH_REMATCH[1]}
}

state_is() {
	get state
	[[ $value == "$1" ]]
}

saw() {
	has_line "$events" "$1"
}

expect_no_fault() {
	! saw 'fault.*' || fail "${BASH_REMATCH[0]}"
}

# wait_for_goodbye: every packet that the server claims must have come.
wait_for_goodbye() {
	wait_for saw "bye $ssrc ([0-9]+) ([0-9]+)"
	expect_eq "the packets received" "${BASH_REMATCH[2]}" "${BASH_REMATCH[1]}"
	expect_no_fault
}

# wait_for_end REGEX: vsd ends stream $id for this reason, and the kernel no longer has it.
wait_for_end() {
	wait_for has_line "$server_log" "vsd: stream $id: ended [^:]*:[^:]*: (.*)"
	expect_match "the reason" "${BASH_REMATCH[1]}" "$1"
	is_gone || fail "the kernel still has stream $id"
}

is_gone() {
	! read_stream "$id"
}
