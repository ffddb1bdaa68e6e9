# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Segments for the RETHER tests. Sourced after streams.sh.
#
#	node 1: eth 10.9.0.1 --- port1 --+
#	node 2: eth 10.9.0.2 --- port2 --+-- [medium] -- bridge "wire", in the namespace $hub
#
# The medium is one bottleneck of $medium_mbps with room for 32 frames, which all that any node
# sends goes through.

medium_mbps=100

# How long packets wait depends on where the token meets the ticks. In ten seconds this tries all.
readonly SLIDING_CYCLE_US=19960

need_programs tc nsenter
need_module veth
need_module bridge

# on N COMMAND...: in node N, or with "hub" in the hub.
on() {
	nsenter "--net=/run/netns/$hub.$1" "${@:2}"
}

spawn_on() {
	spawn nsenter "--net=/run/netns/$hub.$1" "${@:2}"
}

# make_segment COUNT [VETH-OPTION...]
make_segment() {
	local i

	hub=ring$SRANDOM nodes=$1
	defer remove_segment "$hub" "$nodes"
	for i in hub $(seq "$nodes"); do
		echo "netns add $hub.$i"
	done | ip -batch -
	{
		echo "link add wire up type bridge mcast_snooping 0"
		for ((i = 1; i <= nodes; i++)); do
			echo "link add port$i up master wire ${*:2} type veth" \
				"peer name eth address $(address_of "$i") ${*:2} netns $hub.$i"
		done
	} | on hub ip -batch -
	for ((i = 1; i <= nodes; i++)); do
		on "$i" ip -batch - <<-EOF
			address add 10.9.0.$i/24 dev eth
			link set eth addrgenmode none
			link set eth up
		EOF
	done
}

address_of() {
	printf '02:00:00:00:00:%02x' "$1"
}

# A namespace is freed some time later, so the qdiscs, which hold the module, are removed first.
remove_segment() {
	local i

	{
		for ((i = 1; i <= $2; i++)); do
			echo "link set port$i group 9"
		done
		echo "link delete group 9"
	} | ip -n "$1.hub" -batch -
	for i in hub $(seq "$2"); do
		echo "netns delete $1.$i"
	done | ip -batch -
}

# The medium counts frames, so the segment must have been made with "gso_max_segs 1".
add_medium() {
	local i

	need_module ifb numifbs=0
	on hub ip link add medium up type ifb
	{
		echo "qdisc add dev medium root netem rate ${medium_mbps}mbit 24 limit 32"
		for ((i = 1; i <= nodes; i++)); do
			echo "qdisc add dev port$i ingress"
			echo "filter add dev port$i ingress pref 9 matchall" \
				"action mirred egress redirect dev medium"
		done
	} | on hub tc -batch -
}

# enable_all [OPTION...]
enable_all() {
	local i

	for ((i = 1; i <= nodes; i++)); do
		on "$i" vsctl net enable eth --rate "${medium_mbps}M" "$@" >/dev/null
	done
}

# reserve N OPTION...
reserve() {
	on "$1" vsctl net reserve eth "${@:2}" >/dev/null
}

# read_ring N [DEVICE]: into $json.
read_ring() {
	local status

	status=$(on "$1" vsctl net status "${2:-eth}" --json)
	read_json "$status"
}

# ring_has N FIELD=VALUE...
ring_has() {
	local check

	read_ring "$1"
	for check in "${@:2}"; do
		[[ ${json[${check%%=*}]} == "${check#*=}" ]] || return 1
	done
}

# watch_wire MS [FILE]: RETHER's frames, as ${got[wire.frames]}, .tokens and .wire_bytes.
watch_wire() {
	local fields

	fields=$(on hub "$here/ether" tap wire "$@")
	store_fields got "$fields" wire.
}

# talk FROM TO PORT KBPS [MARK]
talk() {
	spawn_on "$1" "$here/ether" talk "10.9.0.$2" "${@:3}"
}

# expect_tcp FROM TO BYTES: they arrive whole. The first node has to find the second by ARP.
expect_tcp() {
	local port=$((20000 + SRANDOM % 10000)) sink

	spawn_on "$2" "$here/ether" sink "$port" >"$port.sink"
	sink=$!
	wait_for test -s "$port.sink"
	on "$1" ip neighbour flush dev eth
	on "$1" "$here/ether" pour "10.9.0.$2" "$port" "$3"
	wait_for has_ended "$sink"
	expect_eq "what TCP carried" "$(<"$port.sink")" $'listening\n'"$3"
}

has_ended() {
	[[ ! -e /proc/$1 ]]
}

# stream_from N ARGUMENT...: "vsctl stream start" in that node. Prints the stream's id.
stream_from() {
	on "$1" vsctl stream start --array "$array" "${@:2}"
}
