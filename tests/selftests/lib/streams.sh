# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Starting streams on $array and judging what arrives. Sourced after lib.sh.

readonly REFUSED=3

# The fields of the receivers' reports, as got[PORT.FIELD] and got[PORT.SPAN.FIELD].
declare -A got=()
declare -A json=()
declare -A reports=()

# add_title NAME CLIP [OPTION...]
add_title() {
	expect_exit 0 vsctl title add --array "$array" --name "$1" "$SBVS_MEDIA/$2" "${@:3}"
}

# start_stream TITLE URL [OPTION...]: leaves its id in $id.
start_stream() {
	id=$(vsctl stream start --array "$array" "$@")
	defer stop_quietly "$id"
}

# play TITLE URL [OPTION...]: returns when the stream has ended.
play() {
	vsctl stream start --array "$array" --wait "$@" >/dev/null
}

# follow TITLE URL [OPTION...]: as start_stream, and "wait $follower" waits for its end.
follow() {
	local file=$scratch/id.$SRANDOM

	spawn vsctl stream start --array "$array" --wait "$@" >"$file"
	follower=$!
	wait_for has_id_or_ended "$file"
	read -r id <"$file"
}

has_id_or_ended() {
	[[ -s $1 || ! -e /proc/$follower ]]
}

# It may have ended already. Ids are not used again soon enough for this to hit another.
stop_quietly() {
	vsctl stream stop "$1" &>/dev/null || true
}

# read_json TEXT: the scalars of a flat object, into $json. jq takes too long to start in a guest.
read_json() {
	local rest=$1 pair='"([a-z_]+)": *("([^"]*)"|([-0-9.e]+|true|false|null))(.*)'

	json=()
	while [[ $rest =~ $pair ]]; do
		json[${BASH_REMATCH[1]}]=${BASH_REMATCH[3]}${BASH_REMATCH[4]}
		rest=${BASH_REMATCH[5]}
	done
}

# read_stream ID: what the server says of it, into $json. Fails if there is no such stream.
read_stream() {
	local list object='\{[^{}]*"id": *'$1'[^0-9][^{}]*'

	list=$(vsctl stream list --array "$array" --json) || fail "cannot list the streams"
	[[ $list =~ $object ]] && read_json "${BASH_REMATCH[0]}"
}

# control VERB ID [ARGUMENT...]: leaves the answer in $json, and its position as $frame.
control() {
	local answer

	answer=$(vsctl stream "$1" --json "${@:2}")
	read_json "$answer"
	frame_at "${json[position_s]}"
}

# frame_at SECONDS: the number of the clips' picture at that position, into $frame.
frame_at() {
	local seconds

	printf -v seconds %.2f "$1"
	frame=$((10#${seconds/./} / 4))
}

# The array has no stream, and nothing of its disks is reserved.
is_idle() {
	local status

	status=$(vsctl array status --array "$array" --json) || fail "cannot read the array's status"
	expect_match "the array's status" "$status" '"reserved_us": *[0-9]'
	[[ ! $status =~ \"(streams|reserved_us)\":\ *[1-9] ]]
}

# start_receiver [--in NETNS] COUNT [OPTION...]: on COUNT ports from $port, which it chooses.
start_receiver() {
	local enter=()

	if [[ $1 == --in ]]; then
		enter=(nsenter "--net=/run/netns/$2")
		shift 2
	fi
	((${#reports[@]})) || loaded=(/sys/module/*)
	port=${next_port:-$((10000 + 200 * case_number))}
	next_port=$((port + $1))
	spawn "${enter[@]}" "$here/receiver" "${@:2}" "$port" $((next_port - 1)) >"$port.report"
	reports[$!]=$port.report
	wait_for test -s "$port.report"
}

# Ends the case's receivers, and reads their reports into $got.
stop_receivers() {
	local pid name fields

	kill "${!reports[@]}"
	for pid in "${!reports[@]}"; do
		wait "$pid"
		while read -r name fields; do
			store_fields got "$fields" "$name."
		done <"${reports[$pid]}"
	done
	reports=()
	[[ -z ${SBVS_ICOUNT-} ]] || expect_no_new_module
}

# Loading one can hold a timed guest's only CPU for 15 ms, which spoils a measurement now and then.
expect_no_new_module() {
	local module

	for module in /sys/module/*; do
		[[ " ${loaded[*]} " == *" $module "* ]] ||
			fail "${module##*/} was loaded during the measurement; use need_module before it"
	done
}

# mark PORT NAME: start a span of the report. The mark queues with the stream's own datagrams.
mark() {
	printf 'mark %s' "$2" >"/dev/udp/127.0.0.1/$1"
}

# expect_got PORT[.SPAN] FIELD=VALUE|FIELD=[LEAST]..[MOST]...
expect_got() {
	local check name value

	for check in "${@:2}"; do
		name=$1.${check%%=*} value=${check#*=}
		if [[ $value == *..* ]]; then
			expect_between "$name" "${got[$name]-}" "${value%..*}" "${value#*..}"
		else
			expect_eq "$name" "${got[$name]-}" "$value"
		fi
	done
}

# expect_whole PORT: it is RTP, and nothing in it is lost, out of order or misshapen.
expect_whole() {
	expect_got "$1" packets=1.. "rtp_packets=${got[$1.packets]}" payload_type=33 lost=0 \
		reordered=0 breaks=0 malformed=0
}

# start_saving TITLE...: each plays to a port of its own, from $port on.
start_saving() {
	local title

	start_receiver $# --save
	followers=()
	for title; do
		spawn play "$title" "rtp://127.0.0.1:$((port + ${#followers[@]}))"
		followers+=($!)
	done
}

# expect_saved FILE: those of start_saving play to their ends, and each is that file.
expect_saved() {
	local i

	for i in "${followers[@]}"; do
		wait "$i"
	done
	stop_receivers
	for i in "${!followers[@]}"; do
		expect_whole $((port + i))
		cmp "$((port + i)).ts" "$1"
	done
}

# wait_for_bytes PORT COUNT: until that much more has been saved.
wait_for_bytes() {
	local size

	size=$(stat -c %s "$1.ts")
	wait_for has_size "$1.ts" $((size + $2))
}

has_size() {
	nap 0.3
	(($(stat -c %s "$1") >= $2))
}

# expect_span PORT.SPAN NAME CHECK...: expect_capture, for a part of what was saved.
expect_span() {
	dd if="${1%.*}.ts" of="$1.ts" iflag=skip_bytes,count_bytes status=none bs=64K \
		skip="${got[$1.offset]}" count="${got[$1.bytes]}"
	expect_capture "$1.ts" "${@:2}"
}
