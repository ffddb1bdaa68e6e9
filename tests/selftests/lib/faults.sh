# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Making slowdisks fail, and seeing what $array makes of it. Sourced after slowdisk.sh.

readonly FAULTS=(errors corruption hang)

# inflict FAULT DEVICE
inflict() {
	case $1 in
	errors) set_slowdisks bad_sectors all "$2" ;;
	corruption) set_slowdisks corrupt_sectors all "$2" ;;
	hang) set_slowdisks stalled 1 "$2" ;;
	esac
}

heal() {
	set_slowdisks bad_sectors none "$@"
	set_slowdisks weak_sectors none "$@"
	set_slowdisks corrupt_sectors none "$@"
	set_slowdisks stalled 0 "$@"
}

# read_member NUMBER: what the module says of that disk, into $json. It reads no disk.
read_member() {
	local rest i

	rest=$(vsctl admission show --array "$array" --json)
	for ((i = 0; i <= $1; i++)); do
		rest=${rest#*\"device\"}
	done
	read_json "${rest%%\}*}"
}

# member_is NUMBER STATE
member_is() {
	read_member "$1"
	[[ ${json[state]} == "$2" ]]
}

# restart_array DEVICE...: the module forgets which disks it had dropped.
restart_array() {
	stop_array "$array"
	heal "$@"
	expect_exit 0 vsctl array start "$@"
}

has_been_written() {
	count_slowdisks "$1"
	((counts[written_bytes] > $2))
}

# start_slow_rebuild OLD NEW MEMBER...: returns when it is under way, as $!. The members stay slow.
start_slow_rebuild() {
	set_slowdisks slower 60000 "${@:3}"
	set_slowdisks mechanics 1 "${@:3}"
	spawn vsctl array replace --array "$array" "$1" "$2"
	wait_for has_been_written "$2" $((1100 << 10))
}

watch_events() {
	spawn vsctl events --array "$array" >told 2>listening
	wait_for test -s listening
}

# has_event REGEX: since watch_events.
has_event() {
	[[ $(<told) =~ $1 ]]
}
