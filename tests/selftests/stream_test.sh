#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# What the module puts on the wire, and how it bears refusals, faults and being taken apart.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

# has_event REGEX...: one line of the events has them all.
has_event() {
	local line pattern

	while read -r line; do
		for pattern; do
			[[ $line =~ $pattern ]] || continue 2
		done
		return 0
	done <"$events"
	return 1
}

# wait_for_event NAME KEY VALUE
wait_for_event() {
	wait_for has_event "\"event\": *\"$1\"" "\"$2\": *\"?$3\"?[,}]"
}

test_an_mp4_arrives_frame_for_frame() {
	start_receiver 1 --save
	play film "rtp://127.0.0.1:$port"
	stop_receivers
	expect_whole "$port"
	expect_got "$port" largest=1328
	expect_capture "$port.ts" mp4 same "$SBVS_MEDIA/short.mp4"
}

# play_every_way N NETNS: over veth N, to six destinations, each with a TTL and DSCP of its own.
play_every_way() {
	local urls=("rtp://10.0.$1.2" "rtp://[fd00:$1::2]" "udp://10.0.$1.2" "udp://[fd00:$1::2]"
		"rtp://239.1.1.$1" "udp://[ff15::$1]")
	local players=() options first i

	start_receiver --in "$2" 5 --save --group "239.1.1.$1" --interface "far$1"
	first=$port
	start_receiver --in "$2" 1 --save --group "ff15::$1" --interface "far$1"
	for i in "${!urls[@]}"; do
		options=(--ttl $((10 + i)) --dscp $((40 + i)))
		((i < 4)) || options+=(--interface "near$1")
		play constant "${urls[i]}:$((first + i))" "${options[@]}" &
		players+=($!)
	done
	for i in "${players[@]}"; do
		wait "$i"
	done
	stop_receivers

	for i in "${!urls[@]}"; do
		port=$((first + i))
		expect_got $port "ttl=$((10 + i))" "tos=$(((40 + i) << 2))" malformed=0
		if [[ ${urls[i]} == rtp:* ]]; then
			expect_whole $port
		else
			expect_got $port rtp_packets=0
		fi
		cmp $port.ts "$SBVS_MEDIA/constant.ts"
	done
	expect_varied ssrc "$first" $((first + 1)) $((first + 4))
	expect_varied first_seq "$first" $((first + 1)) $((first + 4))
}

# Two random sequence numbers are sometimes equal, but hardly three.
expect_varied() {
	[[ "${got[$2.$1]} ${got[$3.$1]}" != "${got[$3.$1]} ${got[$4.$1]}" ]] ||
		fail "three streams have the $1 ${got[$2.$1]}"
}

test_verbatim_bytes_over_rtp_udp_ipv4_ipv6_and_multicast() {
	make_netns far
	make_veth 1 "$far"
	play_every_way 1 "$far"
}

# With these off the sender's kernel cuts and sums the datagrams, and the receiver's checks them.
test_the_same_with_offloads_off() {
	need_programs ethtool
	make_netns far
	make_veth 2 "$far"
	ethtool -K near2 tx off sg off gso off tx-udp-segmentation off >/dev/null
	ip netns exec "$far" ethtool -K far2 rx off >/dev/null
	play_every_way 2 "$far"
}

# The least that IPv6 allows, and less than a full datagram.
test_the_same_with_a_small_mtu() {
	make_netns far
	make_veth 3 "$far"
	ip link set near3 mtu 1280
	ip -n "$far" link set far3 mtu 1280
	play_every_way 3 "$far"
}

# has_reassembled NETNS: datagrams of both families. A veth would pass an oversized one whole.
has_reassembled() {
	[[ $(ip netns exec "$1" nstat -as IpReasmOKs Ip6ReasmOKs) == *IpReasmOKs*Ip6ReasmOKs* ]]
}

test_the_mtu_can_fall_under_a_stream() {
	local each

	make_netns far
	make_veth 7 "$far"
	start_receiver --in "$far" 2 --save
	start_stream constant "rtp://10.0.7.2:$port" --loop
	start_stream constant "rtp://[fd00:7::2]:$((port + 1))" --loop
	wait_for_bytes $((port + 1)) 1
	ip link set near7 mtu 1280
	wait_for has_reassembled "$far"
	wait_for_bytes "$port" 30000
	stop_receivers
	for each in "$port" $((port + 1)); do
		expect_whole "$each"
	done
}

start_bystander() {
	start_receiver 1 --save
	bystander=$port
	start_stream constant "rtp://127.0.0.1:$bystander" --loop
	wait_for_bytes "$bystander" 1
}

expect_bystander_unharmed() {
	wait_for_bytes "$bystander" 30000
	stop_receivers
	expect_whole "$bystander"
}

# start_victim N: a stream over veth N, to a receiver on $port in $far.
start_victim() {
	make_netns far
	make_veth "$1" "$far"
	start_receiver --in "$far" 1 --save
	start_stream constant "rtp://10.0.$1.2:$port" --loop
	wait_for_bytes "$port" 1
}

test_a_stream_outlives_its_route() {
	start_bystander
	start_victim 4
	ip route delete 10.0.4.0/24
	wait_for_event route_lost stream "$id"
	ip route add 10.0.4.0/24 dev near4
	wait_for_event route_found stream "$id"
	wait_for_bytes "$port" 30000
	expect_bystander_unharmed
	expect_got "$port" lost=1.. reordered=0 malformed=0
}

test_an_interface_can_go_from_under_a_stream() {
	start_bystander
	start_victim 5
	ip link delete near5
	wait_for_event route_lost stream "$id"
	expect_bystander_unharmed
	read_stream "$id"
	expect_between "dropped packets" "${json[dropped_packets]}" 1
}

has_no_link() {
	! ip link show "$1" &>/dev/null
}

# A namespace takes its veth with it, which shows that the module has let go.
test_a_namespace_can_go_from_under_a_stream() {
	start_bystander
	make_netns far
	make_veth 6 "$far"
	start_receiver 1 --save
	id=$(ip netns exec "$far" vsctl stream start --array "$array" constant \
		"rtp://10.0.6.1:$port" --loop)
	defer stop_quietly "$id"
	wait_for_bytes "$port" 1
	remove_netns "$far"
	wait_for_bytes "$bystander" 30000
	stop_quietly "$id"
	wait_for has_no_link near6
	expect_bystander_unharmed
}

test_a_corrupt_block_never_reaches_the_wire() {
	local places size

	# The number spells "good".
	"$here/stamp_clip" $((0x646f6f67)) "$SBVS_MEDIA/constant.ts" sent.ts >/dev/null
	make_array array 1 16 --cycle 500ms
	vsctl title add --array "$array" --name spoilt --verbatim --trick none sent.ts >/dev/null
	vsctl array stop --array "$array" >/dev/null
	mapfile -t places < <(LC_ALL=C grep -abo good "${disks[0]}")
	printf EVIL | dd of="${disks[0]}" bs=1 seek="${places[${#places[@]} / 2]%:*}" \
		conv=fsync status=none
	vsctl array start "${disks[0]}" >/dev/null

	start_receiver 1 --save
	follow spoilt "rtp://127.0.0.1:$port"
	wait "$follower"
	stop_receivers
	wait_for_event block_missed stream "$id"
	expect_exit 1 grep -q EVIL "$port.ts"

	# It goes on from the next key frame, so one of the three seconds is lost.
	size=$(stat -c %s sent.ts)
	expect_got "$port" malformed=0 parts=2 "bytes=$((size * 3 / 5))..$((size - 1))"
	cmp -n $((size / 4)) sent.ts "$port.ts"
	cmp -i $((size - size / 4)):$((${got[$port.bytes]} - size / 4)) sent.ts "$port.ts"
}

# fill TITLE RESOURCE: start streams until admission refuses one for want of RESOURCE.
fill() {
	local start=(vsctl stream start --array "$array" "$1" udp://127.0.0.1:9 --paused)
	local admitted=0 status=0 last

	while id=$("${start[@]}" 2>refusal) || ! status=$?; do
		last=$id
		defer stop_quietly "$id"
		((++admitted < 20)) || fail "admission never refuses"
	done
	expect_eq "the exit status" "$status" $REFUSED
	expect_match "the refusal" "$(<refusal)" "$2"
	expect_between "streams admitted" "$admitted" 1
	wait_for_event stream_refused title "$1"

	vsctl stream stop "$last" >/dev/null
	start_stream "$1" udp://127.0.0.1:9 --paused
}

test_admission_refuses_on_disk_time() {
	make_null_disk disk 64 irqmode=2 completion_nsec=40000000 hw_queue_depth=1
	create_array array "$disk" --cycle 250ms
	add_title slow constant.ts --verbatim --trick none
	fill slow "not enough disk time on ${disk##*/}"
}

test_admission_refuses_on_memory() {
	set_parameter memory_mb 12
	add_title heavy constant_heavy.ts --verbatim --trick none
	fill heavy 'not enough memory'
}

# Leaves the process that waits for the last of the streams in $follower.
start_load() {
	start_receiver 3 --save
	start_stream "$1" "rtp://127.0.0.1:$port" --loop
	start_stream "$1" "rtp://127.0.0.1:$((port + 1))" --paused
	follow "$1" "rtp://127.0.0.1:$((port + 2))" --loop
	wait_for_bytes $((port + 2)) 1
}

expect_load_withdrawn() {
	mark "$port" withdrawn
	wait "$follower" && fail "a stream that was cut short reported success"
	wait_for_event stream_ended stream "$id"
	nap 1
	stop_receivers
	expect_whole "$port"
	expect_got "$port.withdrawn" packets=0
}

test_title_rm_under_load() {
	add_title doomed constant.ts --verbatim
	wait_for_event title_added title doomed
	start_bystander
	start_load doomed
	wait_for_event stream_started stream "$id"
	expect_exit 1 vsctl title rm --array "$array" doomed
	expect_match "the refusal" "$output" '3 streams'
	wait_for_bytes "$port" 10000

	vsctl title rm --array "$array" doomed --force >/dev/null
	wait_for_bytes "$bystander" 30000
	expect_load_withdrawn
	expect_whole "$bystander"
	wait_for_event title_removed title doomed
}

test_array_stop_under_load() {
	start_bystander
	make_array array 2 64 --cycle 250ms
	wait_for_event array_started array "$array"
	add_title doomed constant.ts --verbatim
	start_load doomed
	expect_exit 1 vsctl array stop --array "$array"
	expect_match "the refusal" "$output" '3 streams'
	wait_for_bytes "$port" 10000

	vsctl array stop --array "$array" --force >/dev/null
	wait_for_bytes "$bystander" 30000
	expect_load_withdrawn
	expect_whole "$bystander"
	wait_for_event array_stopped array "$array"
}

test_nothing_stays_reserved() {
	wait_for is_idle
}

# A stream that is tied to a descriptor holds the module. Others end with it.
test_rmmod_under_load() {
	need_guest
	defer modprobe sbvs
	start_load constant
	expect_exit 1 rmmod sbvs
	expect_match "the refusal" "$output" 'in use'
	wait_for_bytes "$port" 10000

	end_process "$follower"
	rmmod sbvs
	mark "$port" unloaded
	nap 1
	stop_receivers
	expect_whole "$port"
	expect_got "$port.unloaded" packets=0

	modprobe sbvs
	vsctl array start "${disks[@]}" >/dev/null
	start_receiver 1 --save
	play constant "udp://127.0.0.1:$port"
	stop_receivers
	cmp "$port.ts" "$SBVS_MEDIA/constant.ts"
}

need_clips short.mp4 constant.ts constant_heavy.ts
make_array array 3 64 --cycle 500ms
add_title film short.mp4
add_title constant constant.ts --verbatim

events=$scratch/events
spawn vsctl events --json &>"$events"
listener=$!
wait_for has_event 'Waiting for events'

run_side_by_side test_an_mp4_arrives_frame_for_frame \
	test_verbatim_bytes_over_rtp_udp_ipv4_ipv6_and_multicast \
	test_the_same_with_offloads_off test_the_same_with_a_small_mtu \
	test_the_mtu_can_fall_under_a_stream
run_side_by_side test_a_stream_outlives_its_route test_an_interface_can_go_from_under_a_stream \
	test_a_namespace_can_go_from_under_a_stream test_a_corrupt_block_never_reaches_the_wire \
	test_title_rm_under_load test_array_stop_under_load
run_cases test_admission_refuses_on_disk_time test_admission_refuses_on_memory \
	test_nothing_stays_reserved
end_process "$listener"
run_cases test_rmmod_under_load
