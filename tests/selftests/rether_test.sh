#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# RETHER's behaviour, without deadlines. The cycle is long, as an emulated guest's timers are late.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/rether.sh"

readonly SLOW=(--cycle 200ms) KEY=000102030405060708090a0b0c0d0e0f

follow_events() {
	spawn_on "$1" vsctl events &>"events.$1"
	wait_for test -s "events.$1"
}

# wait_for_event N TEXT
wait_for_event() {
	wait_for has_event "$@"
}

has_event() {
	[[ $(<"events.$1") == *"$2"* ]]
}

test_stock_tc_adds_it_to_a_device_with_many_queues_and_offloads() {
	make_segment 2 numtxqueues 4 numrxqueues 4
	on 2 tc qdisc add dev eth root rether
	on 1 vsctl net enable eth --rate 100M "${SLOW[@]}"
	reserve 1 --port 9 --rate 1M
	wait_for ring_has 2 state=ring nodes=2 cycle_us=200000

	expect_tcp 2 1 1000000
	[[ $(on 2 tc -s qdisc show dev eth) =~ qdisc\ rether.*Sent\ ([0-9]+)\ bytes.*backlog\ 0b\ 0p ]]
	expect_between "the bytes that tc shows" "${BASH_REMATCH[1]}" 1000000 2000000

	expect_exit 2 on 2 tc qdisc add dev lo root rether
	expect_match "the refusal" "$output" "needs an Ethernet device"
	on 2 tc qdisc replace dev eth root handle 1: prio
	expect_exit 2 on 2 tc qdisc add dev eth parent 1:1 rether
	expect_exit 1 on 2 vsctl net enable eth
	expect_match "the refusal" "$output" "has a root qdisc"
}

test_the_token_runs_only_while_something_is_reserved() {
	make_segment 3
	on 1 vsctl net enable eth --rate 100M "${SLOW[@]}"
	on 2 vsctl net enable eth --rate 100M "${SLOW[@]}"
	follow_events 2
	expect_exit $REFUSED reserve 1 --port 9 --rate 95M
	watch_wire 500
	expect_got wire frames=0

	reserve 1 --port 9 --rate 50M
	wait_for_event 2 "ring_started device 'eth'"
	watch_wire 1000
	expect_got wire tokens=1..
	expect_exit $REFUSED reserve 2 --mark 7 --rate 50M
	expect_match "the refusal" "$output" "on eth: it needs 10[0-9]{4} us .* and 7[0-9]{4} us are left"
	expect_exit $REFUSED reserve 1 --port 9 --rate 90M
	expect_match "the status" "$(on 1 vsctl net status)" "port 9 +50.0"
	expect_exit 1 on 1 vsctl net enable eth --rate 10M
	expect_exit 1 on 1 vsctl net disable eth

	# Node 3 does not run RETHER.
	expect_tcp 3 1 100000

	on 1 vsctl net release eth --port 9
	wait_for_event 2 ring_ended
	wait_for ring_has 1 state=free
	watch_wire 500
	expect_got wire frames=0
	on 1 vsctl net disable eth
	expect_match "the qdisc" "$(on 1 tc qdisc show dev eth)" noqueue
}

test_rings_part_and_merge() {
	make_segment 2
	enable_all "${SLOW[@]}"
	follow_events 1
	reserve 1 --port 9 --rate 60M
	wait_for ring_has 2 state=ring

	on hub ip link set port2 nomaster
	wait_for_event 1 "node_lost device 'eth': $(address_of 2)"
	wait_for ring_has 2 state=free
	reserve 2 --port 9 --rate 60M

	on hub ip link set port2 master wire
	wait_for ring_has 1 nodes=2
	wait_for ring_has 2 nodes=2
	expect_between "the time held" "${json[held_us]}" 170000 180000
	on 1 vsctl net release eth --port 9
	wait_for ring_has 2 shortfall_us=0
}

test_a_node_that_is_not_heard_falls_back() {
	make_segment 2
	enable_all "${SLOW[@]}"
	follow_events 2
	on hub tc -batch - <<-EOF
		qdisc add dev port2 ingress
		filter add dev port2 ingress protocol 0x88b5 matchall action drop
	EOF
	reserve 1 --port 9 --rate 1M
	wait_for_event 2 ring_fallback
	expect_tcp 2 1 100000
	on hub tc qdisc delete dev port2 ingress
	wait_for ring_has 2 state=ring
}

test_a_node_follows_its_device() {
	make_segment 2
	enable_all "${SLOW[@]}"
	follow_events 2
	reserve 1 --port 9 --rate 1M
	wait_for ring_has 2 state=ring nodes=2

	on 1 ip link set eth down
	expect_exit 1 reserve 1 --port 10 --rate 1M
	expect_match "the refusal" "$output" "the link is down"
	wait_for ring_has 2 state=free
	on 1 ip link set eth up
	wait_for ring_has 2 state=ring nodes=2

	expect_exit 2 on 1 ip link set eth mtu 576
	on 1 ip link set eth address "$(address_of 77)"
	wait_for_event 2 "node_joined device 'eth': $(address_of 77)"
}

test_root_of_a_user_namespace_cannot_make_a_ring() {
	unshare --map-root-user --net ip link add eth type veth || skip "there are no user namespaces"
	expect_exit 2 unshare --map-root-user --net \
		sh -c 'ip link add eth type veth && tc qdisc add dev eth root rether'
	expect_match "the refusal" "$output" "initial user namespace"
}

# expect_tag FRAME: by OpenSSL's SipHash.
expect_tag() {
	local signed=${1:28:-16} escaped='' i tag

	for ((i = 0; i < ${#signed}; i += 2)); do
		escaped+="\\x${signed:i:2}"
	done
	tag=$(printf %b "$escaped" | openssl mac -macopt "hexkey:$KEY" -macopt size:8 SipHash)
	expect_eq "the tag" "${1: -16}" "${tag,,}"
}

test_bad_frames_are_counted_and_dropped() {
	local count frame

	need_programs openssl
	make_segment 3
	echo $KEY >key
	on 1 vsctl net enable eth --rate 100M "${SLOW[@]}" --key-file key
	on 2 vsctl net enable eth --key-file key
	on 3 vsctl net enable eth
	reserve 1 --port 9 --rate 1M
	wait_for ring_has 2 state=ring nodes=2
	watch_wire 1000 frames
	count=${got[wire.frames]}
	read -r frame <frames
	expect_tag "$frame"
	ring_has 3 state=free
	expect_between "the frames without node 3's key" "${json[wrong_key_frames]}" 1

	on 1 vsctl net disable eth --force
	wait_for ring_has 2 state=free
	on 1 "$here/ether" replay eth frames
	on 1 "$here/ether" replay eth frames flip
	on 1 "$here/ether" replay eth frames cut
	wait_for ring_has 2 "malformed_frames=$count"
	ring_has 2 state=free "replayed_frames=$count" "wrong_key_frames=$count"
}

# constant_heavy.ts is 20 Mb/s, so two fit in 60 Mb/s.
test_streams_reserve_their_link_all_or_nothing() {
	local first second

	make_segment 2
	on 1 vsctl net enable eth --rate 60M "${SLOW[@]}"
	first=$(stream_from 1 heavy rtp://10.9.0.2:9 --paused)
	second=$(stream_from 1 heavy rtp://10.9.0.2:9 --paused)
	expect_exit $REFUSED stream_from 1 heavy rtp://10.9.0.2:9
	expect_match "the refusal" "$output" "not enough bandwidth on eth"
	read_ring 1
	local both=${json[streams_us]}

	expect_exit $REFUSED vsctl stream speed "$first" 2 --deliver
	ring_has 1 streams=2 "streams_us=$both"
	vsctl stream stop "$second"
	vsctl stream speed "$first" 2 --deliver
	read_ring 1
	expect_between "the time at twice the speed" "${json[streams_us]}" $((both - 500)) "$both"
	vsctl stream stop "$first"
	wait_for ring_has 1 state=free streams=0
	is_idle

	set_parameter memory_mb 1
	expect_exit $REFUSED stream_from 1 heavy rtp://10.9.0.2:9
	expect_match "the refusal" "$output" "not enough memory"
	wait_for ring_has 1 state=free streams=0
}

test_a_stream_outlives_the_qdisc() {
	make_segment 2
	enable_all "${SLOW[@]}"
	start_receiver --in "$hub.2" 1 --save
	id=$(stream_from 1 light "rtp://10.9.0.2:$port" --loop)
	defer stop_quietly "$id"
	wait_for_bytes "$port" 1
	on 1 tc qdisc delete dev eth root
	vsctl stream speed "$id" 2 --deliver
	wait_for_bytes "$port" 50000
}

test_an_ordinary_device_admits_up_to_its_speed() {
	local first

	need_programs ethtool
	need_module tun
	ip tuntap add slow mode tap
	defer ip link delete slow
	ethtool -s slow speed 50 duplex full autoneg off
	ip -batch - <<-EOF
		address add 10.8.0.1/24 dev slow
		link set slow up
	EOF
	start_stream heavy rtp://10.8.0.2:9 --paused
	first=$id
	start_stream heavy rtp://10.8.0.2:9 --paused
	expect_exit $REFUSED play heavy rtp://10.8.0.2:9
	# A paused stream keeps its mean rate. 5% of the link is for other traffic, and 3% for bursts.
	expect_match "the refusal" "$output" "on slow: it needs 20[0-9]{3} kb/s, and [34][0-9]{3} of 50000"
	expect_exit $REFUSED vsctl stream speed "$id" 2 --deliver

	# A slowed stream keeps enough to return to normal.
	vsctl stream speed "$first" 0.25
	expect_exit $REFUSED vsctl stream start --array "$array" heavy rtp://10.8.0.2:9 --paused
	vsctl stream speed "$first" 1

	vsctl stream stop "$first"
	vsctl stream speed "$id" 2 --deliver
}

need_clips constant.ts constant_heavy.ts
make_array array 2 64
add_title light constant.ts --verbatim --trick none
head -c $((188 * 16000)) "$SBVS_MEDIA/constant_heavy.ts" >heavy.ts
vsctl title add --array "$array" --name heavy --verbatim --trick none heavy.ts >/dev/null

run_side_by_side \
	test_stock_tc_adds_it_to_a_device_with_many_queues_and_offloads \
	test_the_token_runs_only_while_something_is_reserved \
	test_rings_part_and_merge \
	test_a_node_that_is_not_heard_falls_back \
	test_a_node_follows_its_device \
	test_root_of_a_user_namespace_cannot_make_a_ring \
	test_bad_frames_are_counted_and_dropped \
	test_a_stream_outlives_the_qdisc
run_cases \
	test_an_ordinary_device_admits_up_to_its_speed \
	test_streams_reserve_their_link_all_or_nothing
