# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# What the guests' halves of the speed benchmarks share. Sourced after streams.sh.

. "$here/figures.sh"

readonly WIRE=wire FAR=10.9.0.2 FIRST_PORT=10000 DATAGRAM=1328 RTP_HEADER=12 UDP_FRAMING=42
readonly SAMPLE_NS=19997
: "${SECONDS_METERED:=5}"

declare -A metered=() tapped=()

# A device that discards all, so that no receiver's work is counted.
make_wire() {
	need_module dummy numdummies=0
	ip -batch - <<-EOF
		link add $WIRE type dummy
		address add 10.9.0.1/24 dev $WIRE
		link set $WIRE addrgenmode none up
	EOF
}

# set_offload on|off
set_offload() {
	ethtool -K $WIRE tx-udp-segmentation "$1"
}

# read_fields ARRAY COMMAND...: the FIELD=VALUE that COMMAND prints.
read_fields() {
	local _line

	_line=$("${@:2}")
	store_fields "$1" "$_line"
}

# meter DEVICE ARGUMENT...: into $metered. It outranks every sender.
meter() {
	read_fields metered chrt -f 90 "$here/meter" "$@"
}

# meter_cost DEVICE FRAMING: instructions for each full datagram's worth, into $cost.
meter_cost() {
	meter "$1" "$SECONDS_METERED"
	datagrams=$(((metered[bytes] - $2 * metered[packets]) / DATAGRAM))
	cost=$((metered[busy_ns] / datagrams))
	[[ -z ${PROFILE-} ]] || profile
}

profile() {
	perf record -q -a -e cpu-clock -c $SAMPLE_NS -m 2048 -o "$scratch/perf.data" -- sleep 2
	defer print_profile $((datagrams * 2 / SECONDS_METERED))
}

# print_profile DATAGRAMS: instructions for each, by function. The idle task's are not sampled.
print_profile() {
	local samples name

	perf report -q -i "$scratch/perf.data" --stdio -F sample,sym 2>/dev/null |
		sed -n "/safe_halt/d; 1,${PROFILE}p" | while read -r samples _ name _; do
		note "$(ratio $((samples * SAMPLE_NS)) "$1") $name"
	done
}

# tap [FILE.ts]: a second of the wire, into $tapped.
tap() {
	read_fields tapped "$here/tap" $WIRE 1 "$LATE_MS" "$@"
}

# expect_right STREAMS [FILE.ts]
expect_right() {
	tap "${@:2}"
	expect_eq "flows, and lost, wrong and late datagrams" \
		"${tapped[flows]} ${tapped[lost]} ${tapped[wrong]} ${tapped[late]}" "$1 0 0 0"
}

# start_many_streams TITLE COUNT [OPTION...]: returns when all play.
start_many_streams() {
	local said=$scratch/many_streams.$SRANDOM

	spawn "$here/many_streams" "${@:3}" --to $FAR "$array" "$1" "$2" >"$said"
	sender=$!
	patience=3600 wait_for has_spoken "$said"
	nap 2
}

has_spoken() {
	[[ -e /proc/$sender ]] || fail "the sender has ended"
	[[ -s $1 ]]
}

# start_multicats COUNT
start_multicats() {
	local i

	for ((i = 0; i < $1; i++)); do
		spawn multicat -i 1 "$films/film.ts" "$FAR:$((FIRST_PORT + 2 * i))" 2>/dev/null
	done
	nap 1
}

# The 4 Mb/s film as a pinned title, and for the peers as the same bytes in memory.
load_film() {
	films=$scratch
	vsctl title add --array "$array" --name film --trick none "$SBVS_FILMS/film.mp4" >/dev/null
	vsctl title pin --array "$array" film >/dev/null
	vsctl title export --array "$array" film -o film.ts >/dev/null
	ingests -p $((0x1001)) film.ts 2>/dev/null
}

# A case is a process of its own, so it leaves its results in files.
readonly KEPT=$scratch/kept

# keep NAME VALUE
keep() {
	echo "$2" >"$KEPT.$1"
}

kept() {
	cat "$KEPT.$1"
}

# compare KEY WHAT NAME OTHER-NAME: the ratio of two kept values, if both their cases ran.
compare() {
	[[ -e $KEPT.$3 && -e $KEPT.$4 ]] || return 0
	result "$1" "$2" "$(ratio "$(kept "$3")" "$(kept "$4")")" times
}

# Keeps the rate of an hdd7200, in bytes a second. It needs slowdisk.sh.
test_sequential_rate() {
	make_slowdisks 1 hdd7200 512
	dd "if=${disks[0]}" of=/dev/null iflag=direct bs=64M status=none
	count_slowdisks "${disks[0]}"
	keep sequential $((counts[read_bytes] * 1000000 / counts[busy_us]))
	figure "A disk's mean sequential rate" "$(ratio "$(kept sequential)" 1000000)" MB/s
}
