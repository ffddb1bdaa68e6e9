#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2119,SC2154
# Streams follow the network as it changes, are charged to its ports, and count what it drops.
# Every receiver is in the namespace $far, and every title but "heavy" is 500 kb/s.
#
#	near1 10.0.1.1, fd00:1::1  <-->  far1 10.0.1.2, fd00:1::2
#	near2 10.0.2.1, fd00:2::1  <-->  far2 10.0.2.2, fd00:2::2
#	                                 lo   10.8.0.0/24, fd00:8::2

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/rtsp.sh"
. "$here/lib/monitoring.sh"

readonly DATAGRAMS_A_SECOND=47
# Seven streams fit in that, with the allowance for their bursts.
readonly PORT_RATE=4400k PORT_STREAMS=7

# add_cable N
add_cable() {
	make_veth "$1" "$far"
	defer remove_link "near$1"
}

remove_link() {
	ip link delete "$1" 2>/dev/null || true
}

# make_network [COUNT]: of cables.
make_network() {
	local i

	make_netns far
	for ((i = 1; i <= ${1:-1}; i++)); do
		add_cable $i
	done
	ip -n "$far" -batch - <<-EOF
		route add local 10.8.0.0/24 dev lo
		address add fd00:8::2/128 dev lo
	EOF
}

# route_by N
route_by() {
	ip -batch - <<-EOF
		route replace 10.8.0.0/24 via 10.0.$1.2
		route replace fd00:8::/64 via fd00:$1::2
	EOF
}

# set_capacity DEVICE RATE
set_capacity() {
	vsctl net set "$1" --capacity "$2" >/dev/null
	defer eval "vsctl net set $1 --capacity auto &>/dev/null"
}

# A port that really carries no more than it is said to.
make_narrow() {
	set_capacity "$1" $PORT_RATE
	tc qdisc add dev "$1" root tbf rate ${PORT_RATE}bit overhead 24 burst 3000 limit 64000
}

# expect_json WHAT FIELD=VALUE...
expect_json() {
	local check

	for check in "${@:2}"; do
		expect_eq "$1: ${check%%=*}" "${json[${check%%=*}]-}" "${check#*=}"
	done
}

# expect_link DEVICE FIELD=VALUE...: a device that is not listed has only empty fields.
expect_link() {
	local list object='\{[^{}]*"device": *"'$1'"[^{}]*'

	list=$(vsctl net links --json)
	json=()
	[[ ! $list =~ $object ]] || read_json "${BASH_REMATCH[0]}"
	expect_json "$@"
}

# expect_blocked OBSTACLE ID...: they say so, and count what is due as dropped and not as sent.
expect_blocked() {
	local each sent=() dropped=()

	for each in "${@:2}"; do
		read_stream "$each"
		expect_json "stream $each" state=blocked "obstacle=$1"
		sent[each]=${json[sent_packets]} dropped[each]=${json[dropped_packets]}
	done
	nap 1
	for each in "${@:2}"; do
		read_stream "$each"
		expect_json "stream $each" "sent_packets=${sent[each]}"
		expect_between "its new drops" $((json[dropped_packets] - dropped[each])) 40
	done
	expect_match "the list" "$(vsctl stream list --array "$array")" \
		$'\n'" *$2 +${1/_/ } +[0-9:]+ +1x +${sent[$2]} "
}

# expect_arriving PORT...: in the next two seconds. It ends the receivers.
expect_arriving() {
	local each

	for each; do
		# shellcheck disable=SC2016
		ip netns exec "$far" bash -c 'printf "mark last" >"/dev/udp/$0/$1"' 127.0.0.1 "$each"
	done
	nap 2
	stop_receivers
	for each; do
		expect_got "$each.last" "packets=$((2 * DATAGRAMS_A_SECOND - 10)).."
		expect_got "$each" malformed=0
	done
}

# Four streams by near1, into $ids: unicast and multicast of each family. Their ports are $ports.
start_every_way() {
	local urls=(10.0.1.2 '[fd00:1::2]' 239.1.1.1 '[ff15::1]') i options

	ids=() ports=()
	for i in "${!urls[@]}"; do
		options=("$@")
		if ((i < 2)); then
			start_receiver --in "$far" 1
		else
			start_receiver --in "$far" 1 --group "$(tr -d '[]' <<<"${urls[i]}")" \
				--interface "${joined:-far1}"
			options=(--interface near1)
		fi
		start_stream film "rtp://${urls[i]}:$port" "${options[@]}"
		ids+=("$id") ports+=("$port")
	done
	nap 2
}

# The far end then takes nothing from the old addresses.
test_streams_follow_the_servers_address() {
	make_network
	start_every_way
	ip address flush dev near1
	nap 0.5
	expect_blocked no_route "${ids[@]}"

	ip netns exec "$far" tc -batch - <<-EOF
		qdisc add dev far1 ingress
		filter add dev far1 ingress prio 1 protocol ip u32 match ip src 10.0.1.1 action drop
		filter add dev far1 ingress prio 2 protocol ipv6 u32 match ip6 src fd00:1::1 action drop
	EOF
	ip -batch - <<-EOF
		address add 10.0.1.9/24 dev near1
		address add fd00:1::9/64 dev near1 nodad
	EOF
	nap 1
	expect_arriving "${ports[@]}"
	read_stream "$id"
	expect_json "the stream" state=playing obstacle=none
}

# The receivers listen on a bridge, since their groups would go with the cable.
test_streams_follow_an_interface_that_is_made_again() {
	local joined=wire

	make_network
	ip -n "$far" -batch - <<-EOF
		address flush dev far1
		link add wire up type bridge mcast_snooping 0
		link set far1 master wire
		address add 10.0.1.2/24 dev wire
		address add fd00:1::2/64 dev wire nodad
	EOF
	set_capacity near1 50M
	start_every_way --interface near1
	ip link delete near1
	nap 0.5
	expect_blocked no_route "${ids[@]}"

	make_veth 1 "$far"
	ip -n "$far" -batch - <<-EOF
		address flush dev far1
		link set far1 master wire
	EOF
	nap 3
	expect_arriving "${ports[@]}"
	expect_link near1 streams=4 bits_per_s=50000000
}

# The old cable is then cut. One of the streams is a loop that stays in memory.
test_a_change_of_route_loses_nothing_and_moves_the_booking() {
	local reserved each

	make_network 2
	route_by 1
	let_ipv6_settle
	start_receiver --in "$far" 3 --late $LATE_MS
	start_stream film "rtp://10.8.0.1:$port"
	start_stream film "rtp://[fd00:8::2]:$((port + 1))"
	start_stream film "rtp://10.8.0.3:$((port + 2))" --until 2 --loop
	nap 3
	expect_link near1 streams=3
	reserved=${json[reserved_bits_per_s]}

	route_by 2
	nap 0.2
	ip -n "$far" link set far1 down
	nap 3
	expect_link near1 streams=
	expect_link near2 streams=3
	expect_between "what is reserved" "${json[reserved_bits_per_s]}" \
		$((reserved * 95 / 100)) $((reserved * 105 / 100))
	stop_receivers
	for each in "$port" $((port + 1)) $((port + 2)); do
		expect_got "$each" "packets=$((5 * DATAGRAMS_A_SECOND)).." lost=0 reordered=0 rtp_late=0
	done
}

# Lets the cables' link-local addresses settle, which IPv6 needs to find a neighbour.
let_ipv6_settle() {
	nap 2
}

test_multicast_follows_its_route() {
	local first

	make_network 2
	ip -batch - <<-EOF
		route add 239.1.1.0/24 dev near1
		route add multicast ff15::/16 dev near1 table local
	EOF
	start_receiver --in "$far" 1 --group 239.1.1.1 --interface far2
	first=$port
	start_stream film "rtp://239.1.1.1:$port"
	start_receiver --in "$far" 1 --group ff15::1 --interface far2
	start_stream film "rtp://[ff15::1]:$port"
	nap 1
	expect_link near1 streams=2
	ip -batch - <<-EOF
		route replace 239.1.1.0/24 dev near2
		route add multicast ff15::/64 dev near2 table local
	EOF
	nap 0.5
	expect_arriving "$first" "$port"
	expect_link near2 streams=2
}

# fill URL...: starts a stream to each in turn until one is refused. They are added to $ids, and
# their ports follow on from $port. The refusal is left in $output.
fill() {
	local urls=("$@") status=0 i

	for ((i = 0; i < 20; i++)); do
		output=$(vsctl stream start --array "$array" film \
			"${urls[i % $#]}:$((port + ${#ids[@]}))" 2>&1) || status=$?
		((status == 0)) || break
		ids+=("$output")
		defer stop_quietly "$output"
	done
	expect_eq "the last start ($output)" "$status" $REFUSED
}

expect_all_whole() {
	local i

	for ((i = port; i < port + ${#ids[@]}; i++)); do
		expect_whole $i
	done
}

test_a_stream_waits_for_room_on_its_new_device() {
	local ids=() mover moved

	make_network 2
	route_by 1
	make_narrow near2
	start_receiver --in "$far" 1
	moved=$port
	start_stream film "rtp://10.8.0.1:$port"
	mover=$id
	start_receiver --in "$far" 20
	fill rtp://10.0.2.2
	expect_eq "the streams that fit" ${#ids[@]} $PORT_STREAMS

	route_by 2
	nap 1.5
	expect_blocked no_bandwidth "$mover"
	expect_link near2 streams=$PORT_STREAMS overbooked=false
	expect_link near1 streams=

	vsctl stream stop "${ids[-1]}"
	nap 3
	expect_arriving "$moved"
	expect_all_whole
	expect_link near2 streams=$PORT_STREAMS
}

# expect_media_to_grow: that of the RTSP viewer, in the next second.
expect_media_to_grow() {
	local before

	before=$(stat -c %s "$media")
	nap 1
	expect_between "the new bytes" $(($(stat -c %s "$media") - before)) 40000
}

test_a_tcp_stream_moves_and_finds_its_way_back_from_a_full_device() {
	make_network 2
	set_capacity near1 50M
	set_capacity near2 50M
	start_vsd --root
	connect 10.0.1.1 "$far"
	set_up film tcp
	ask 200 PLAY film
	nap 1
	ip route add 10.0.1.2/32 via 10.0.2.2
	expect_media_to_grow
	expect_link near1 streams=0
	expect_link near2 streams=1

	set_capacity near1 100k
	ip route delete 10.0.1.2/32
	nap 1
	read_stream "$id"
	expect_json "the stream" obstacle=no_bandwidth
	ip route add 10.0.1.2/32 via 10.0.2.2
	nap 1.2
	expect_media_to_grow
}

test_a_stream_moves_onto_a_ring_and_off_it() {
	make_network 2
	route_by 1
	vsctl net enable near2 --rate 100M &>/dev/null
	start_receiver --in "$far" 1
	start_stream film "rtp://10.8.0.1:$port"
	nap 1
	route_by 2
	nap 2
	read_json "$(vsctl net status near2 --json)"
	expect_json "the ring" streams=1
	expect_between "its time" "${json[streams_us]}" 100
	route_by 1
	nap 1
	read_json "$(vsctl net status near2 --json)"
	expect_json "the ring" streams=0 streams_us=0
	expect_arriving "$port"
	expect_whole "$port"
}

test_two_streams_to_one_group_are_warned_of() {
	local start=(vsctl stream start --array "$array" film --paused) url

	make_network 2
	for url in udp://239.1.1.1 'rtp://[ff15::1]'; do
		start_stream film "$url:5000" --interface near1 --paused 2>said
		start_stream film "$url:5002" --interface near1 --paused 2>>said
		start_stream film "$url:5000" --interface near2 --paused 2>>said
		expect_eq "what is said of streams that do not meet" "$(<said)" ''
		output=$("${start[@]}" "$url:5000" --interface near2 2>said)
		defer stop_quietly "$output"
		expect_eq "the standard output" "$output" $((id + 1))
		expect_match "the warning" "$(<said)" "vsctl: stream $id already sends to .*:5000"
	done
}

# add_vlan DEVICE FAR-DEVICE N: DEVICE.N, which leads to 10.1.N.2.
add_vlan() {
	ip -batch - <<-EOF
		link add link $1 name $1.$3 up type vlan id $3
		address add 10.1.$3.1/24 dev $1.$3
	EOF
	ip -n "$far" -batch - <<-EOF
		link add link $2 name $2.$3 up type vlan id $3
		address add 10.1.$3.2/24 dev $2.$3
	EOF
}

test_vlans_and_a_macvlan_share_their_port() {
	local ids=()

	make_network
	make_narrow near1
	add_vlan near1 far1 10
	add_vlan near1 far1 20
	ip -batch - <<-EOF
		link add link near1.20 name guest up type macvlan
		address add 10.1.20.3/32 dev guest
		route add 10.8.0.0/24 via 10.1.20.2 dev guest onlink
	EOF
	start_receiver --in "$far" 20
	fill rtp://10.1.10.2 rtp://10.1.20.2 rtp://10.8.0.1 rtp://10.0.1.2
	expect_match "the refusal" "$output" 'not enough bandwidth on near1:'
	expect_between "the streams" ${#ids[@]} $((PORT_STREAMS - 1)) $PORT_STREAMS
	expect_link near1 "streams=${#ids[@]}"
	expect_link guest port=near1 bits_per_s=4400000
	nap 4
	stop_receivers
	expect_all_whole
}

# make_bond MODE: of both cables at each end, with a bridge and a VLAN above it.
make_bond() {
	local end

	make_network 2
	for end in near far; do
		[[ $end == near ]] || set -- "$1" -n "$far"
		ip "${@:2}" -batch - <<-EOF
			link add bond type bond mode $1 miimon 100 all_slaves_active 1
			address flush dev ${end}1
			address flush dev ${end}2
			link set ${end}1 down
			link set ${end}2 down
			link set ${end}1 master bond
			link set ${end}2 master bond
			link add span up type bridge mcast_snooping 0
			link set bond up master span
		EOF
	done
	defer ip link delete bond
	defer ip link delete span
	add_vlan span span 10
	nap 2
}

# All the streams have one hash, and they outlive a port.
test_a_bond_has_one_ports_speed() {
	local ids=() i ports=()

	make_bond "$1"
	make_narrow near1
	make_narrow near2
	start_receiver --in "$far" 20
	fill rtp://10.1.10.2
	expect_eq "the streams" ${#ids[@]} $PORT_STREAMS
	nap 2
	ip link set near1 down
	nap 1
	expect_link near1 streams=0 reserved_bits_per_s=0
	expect_link span.10 port=near2 overbooked=false
	for i in "${!ids[@]}"; do
		ports+=($((port + i)))
	done
	expect_arriving "${ports[@]}"
}

test_a_bonds_members_and_its_setting_are_followed() {
	local ids=() port=9000

	make_bond balance-xor
	set_capacity near1 2M
	set_capacity near2 $PORT_RATE
	fill rtp://10.1.10.2
	expect_eq "the streams on the slower port" ${#ids[@]} 3
	ip link set near1 nomaster
	fill rtp://10.1.10.2
	expect_eq "the streams on the other alone" ${#ids[@]} $PORT_STREAMS

	ip link set near1 master bond
	nap 1
	expect_link near1 streams=$PORT_STREAMS overbooked=true left_bits_per_s=0
	expect_exit 0 vsctl net links
	expect_match "the list" "$output" 'vsctl: near1 is overbooked'
	expect_match "the kernel's log" "$(dmesg | tail -n 20)" 'sbvs: near1 is overbooked'
	fill rtp://10.1.10.2
	expect_match "the refusal" "$output" 'near1: it is overbooked'

	set_capacity bond 6400k
	fill rtp://10.1.10.2
	expect_eq "the streams on both, at 551 kb/s each" ${#ids[@]} 11
	expect_link near1 streams=0 overbooked=false
}

test_a_taps_speed_counts_only_once_it_is_changed() {
	need_programs ethtool
	ip tuntap add tap mode tap
	defer ip link delete tap
	ip -batch - <<-EOF
		link set tap arp off up
		address add 10.2.0.1/24 dev tap
	EOF
	start_stream heavy udp://10.2.0.2:9 --paused
	expect_link tap bits_per_s=

	# The kernel tells nobody of this. The first start has it looked up.
	ethtool -s tap speed 100 duplex full autoneg off
	nap 6
	start_stream heavy udp://10.2.0.2:9 --paused
	expect_link tap bits_per_s=100000000 streams=2 set=false
	expect_exit $REFUSED vsctl stream start --array "$array" heavy udp://10.2.0.2:9 --paused

	ethtool -s tap speed 1000
	ip -batch - <<<$'link set tap down\nlink set tap up'
	start_stream heavy udp://10.2.0.2:9 --paused
	expect_link tap bits_per_s=1000000000 streams=3
}

test_starts_do_not_ask_the_driver() {
	local tracing asked i

	make_network
	nap 2
	start_stream film udp://10.0.1.2:9 --paused
	stop_quietly "$id"
	start_trace
	echo __ethtool_get_link_ksettings >"$tracing/set_ftrace_filter" ||
		skip "the kernel cannot trace functions"
	echo function >"$tracing/current_tracer"
	for ((i = 0; i < 5; i++)); do
		start_stream film udp://10.0.1.2:9 --paused
		stop_quietly "$id"
	done
	expect_eq "the starts that asked" "$(grep -c vsctl "$tracing/trace")" 0
	set_capacity near1 auto
	asked=$(grep -c vsctl "$tracing/trace")
	expect_between "the times that 'net set' asked" "$asked" 1
}

test_a_capacity_is_remembered() {
	local ids=() port=9000

	export SBVS_STATE_DIRECTORY=$PWD
	make_network
	expect_exit 2 vsctl net set near1 --capacity 12
	expect_exit 1 vsctl net set nowhere --capacity 1M
	expect_exit 1 vsctl net set lo --capacity 1M
	set_capacity near1 $PORT_RATE

	# The module forgets it, and the device comes only after the boot.
	SBVS_STATE_DIRECTORY=$PWD/absent vsctl net set near1 --capacity auto >/dev/null
	expect_link near1 bits_per_s=
	ip link delete near1
	vsctl boot net
	make_veth 1 "$far"
	fill rtp://10.0.1.2
	expect_eq "the streams" ${#ids[@]} $PORT_STREAMS
	expect_link near1 bits_per_s=4400000 set=true
}

# play_and_compare TITLE HOST LEAST [COMMAND...]: the server's count of what it sent is the
# receiver's, and at least LEAST were dropped. The command runs meanwhile.
play_and_compare() {
	start_receiver --in "$far" 1
	spawn vsctl stream start --array "$array" "$1" "rtp://$2:$port" --until "${until:-3}" \
		--wait --json >end
	set -- "$!" "${@:3}"
	"${@:3}"
	wait "$1"
	stop_receivers
	read_json "$(<end)"
	note "${got[$port.packets]} of ${json[packets]} came, and ${json[dropped_packets]} were dropped"
	expect_between "dropped_packets" "${json[dropped_packets]}" "$2"
	expect_json "the stream" "sent_packets=${got[$port.packets]}"
}

# tbf cuts each burst up, so only a part of one is dropped. Most drops come long after the send.
test_drops_are_counted_in() {
	local child=(fq_codel limit 200 target 1ms interval 10ms noecn)

	[[ $1 == fq_codel ]] || child=(pfifo limit 5)
	make_network
	tc qdisc add dev near1 root handle 1: tbf rate 20mbit burst 3000 limit 32000
	tc qdisc add dev near1 parent 1:1 "${child[@]}"
	until=2 play_and_compare heavy 10.0.1.2 1000
}

# The stream is over before the neighbour has been given up.
test_drops_are_counted_at_a_silent_neighbour() {
	make_network
	let_ipv6_settle
	until=1 play_and_compare film "$1" $((DATAGRAMS_A_SECOND - 5))
}

# The only stream of the array.
find_stream() {
	read_json "$(vsctl stream list --array "$array" --json)"
	id=${json[id]}
}

# The neighbour is forgotten with the carrier, and its queue holds datagrams for three seconds.
pull_the_cable() {
	nap 1
	ip -n "$far" link set far1 down
	nap 4
	find_stream
	expect_blocked no_carrier "$id"
	ip -n "$far" link set far1 up
}

test_drops_are_counted_without_a_carrier() {
	make_network
	grant_device
	start_vsd 'metrics = true'
	scrape
	until=10 play_and_compare film 10.0.1.2 $((4 * DATAGRAMS_A_SECOND)) pull_the_cable
	expect_got "$port" "packets=$((3 * DATAGRAMS_A_SECOND)).."
	scrape
	expect_rise dropped_packets_total $((json[packets] - ${got[$port.packets]}))
}

# bring_back COMMAND...: which ends the neighbour's silence.
bring_back() {
	nap 5
	find_stream
	expect_blocked no_neighbour "$id"
	"$@"
}

test_a_stream_waits_for_its_neighbour() {
	local address=$1

	make_network
	let_ipv6_settle
	[[ $1 != *:* ]] || address="[$1]"
	until=11 play_and_compare film "$address" $((5 * DATAGRAMS_A_SECOND)) \
		bring_back ip -n "$far" address add "$1" dev far1 "${@:2}"
	expect_got "$port" "packets=$((2 * DATAGRAMS_A_SECOND)).."
}

test_drops_are_counted_at_a_full_neighbour_table() {
	local limit=(nsenter --target 1 --net sysctl -qw) name=net.ipv4.neigh.default.gc_thresh3 old

	need_guest
	make_network
	old=$(nsenter --target 1 --net sysctl -n $name)
	defer "${limit[@]}" "$name=$old"
	"${limit[@]}" $name=0
	until=11 play_and_compare film 10.0.1.2 $((5 * DATAGRAMS_A_SECOND)) \
		bring_back "${limit[@]}" "$name=$old"
	expect_got "$port" "packets=$((2 * DATAGRAMS_A_SECOND)).."
}

test_a_ring_without_a_key_is_warned_of() {
	local warning='RETHER on near[12] has no key'

	make_network 2
	echo 000102030405060708090a0b0c0d0e0f >key
	echo 'a ring with a key' >/dev/kmsg
	expect_exit 0 vsctl net enable near1 --rate 100M --key-file key
	output+=$(vsctl net status && dmesg | sed '1,/a ring with a key/d')
	[[ ! $output =~ $warning ]] || fail "a ring with a key is warned of: $output"

	expect_exit 0 vsctl net enable near1 --no-key
	expect_match "what is said" "$output" "vsctl: $warning"
	expect_match "the status" "$(vsctl net status)" "WARNING: $warning"
	tc qdisc add dev near2 root rether
	vsctl net reserve near2 --port 9 --rate 1M >/dev/null
	expect_match "the kernel's log" "$(dmesg | sed '1,/a ring with a key/d')" \
		'sbvs: RETHER on near1 has no key.*sbvs: RETHER on near2 has no key'
}

need_clips constant_41M.ts
need_programs tc nsenter sysctl
need_module bonding max_bonds=0
for module in 8021q act_gact bridge cls_u32 macvlan sch_fq_codel sch_ingress sch_tbf tun veth; do
	need_module $module
done
make_array array 2 64
add_title heavy constant_41M.ts --verbatim --trick none
"$here/bursty_clip" --busy 0-0 1 60 500000 >film.ts
vsctl title add --array "$array" --verbatim --trick none film.ts >/dev/null
rehearse film

run_cases test_streams_follow_the_servers_address \
	test_streams_follow_an_interface_that_is_made_again \
	test_a_change_of_route_loses_nothing_and_moves_the_booking test_multicast_follows_its_route \
	test_a_stream_waits_for_room_on_its_new_device test_a_stream_moves_onto_a_ring_and_off_it \
	test_a_tcp_stream_moves_and_finds_its_way_back_from_a_full_device \
	test_two_streams_to_one_group_are_warned_of test_vlans_and_a_macvlan_share_their_port \
	"test_a_bond_has_one_ports_speed "{active-backup,balance-xor} \
	test_a_bonds_members_and_its_setting_are_followed \
	test_a_taps_speed_counts_only_once_it_is_changed test_starts_do_not_ask_the_driver \
	test_a_capacity_is_remembered "test_drops_are_counted_in "{fq_codel,part_of_a_burst} \
	"test_drops_are_counted_at_a_silent_neighbour "{10.0.1.7,'[fd00:1::7]'} \
	"test_a_stream_waits_for_its_neighbour "{10.0.1.7,'fd00:1::7 nodad'} \
	test_drops_are_counted_without_a_carrier test_drops_are_counted_at_a_full_neighbour_table \
	test_a_ring_without_a_key_is_warned_of
