#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The guest's half of tests/bench/defaults.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/speed.sh"

readonly DISKS=2 BITS=4000000 RAMP_S=6 TRIAL_S=15
# The viewers are further apart than a stream holds blocks, and there are more than will fit.
readonly APART_S=$SPACING_S VIEWERS=230
# The title fills the disks, so that the viewers are in every zone. Its scan tracks take the rest.
readonly TITLE_S=$((VIEWERS * APART_S)) ROOM_PERCENT=130

load_title() {
	"$here/bursty_clip" 1 $TITLE_S $BITS |
		vsctl title add --array "$array" --name film --verbatim - >/dev/null
}

# Into $json.
read_admission() {
	read_json "$(vsctl admission show --array "$array" --json "$@")"
}

test_defaults() {
	local hits streams rate

	make_slowdisks $DISKS hdd7200 $((TITLE_S * BITS * ROOM_PERCENT / 800 / DISKS >> 20))
	create_array array "${disks[@]}"
	without_mechanics load_title

	start_many_streams film $VIEWERS --fill --loop --apart $APART_S
	read_admission film
	expect_match "what limits the streams" "${json[limit]}" disk
	expect_between "the streams, which must be fewer than the viewers" "${json[streams]}" 1 \
		$((VIEWERS - 1))
	streams=${json[streams]}
	figure "Memory reserved for each stream" \
		"$(ratio "${json[memory_reserved_bytes]}" $((streams << 20)))" MiB
	nap $RAMP_S

	read_admission
	hits=${json[cache_hits]}
	meter_cost $WIRE $UDP_FRAMING
	rate=$((datagrams * (DATAGRAM - RTP_HEADER) / SECONDS_METERED))
	read_fields tapped "$here/tap" $WIRE $TRIAL_S $LATE_MS --headers
	expect_eq "flows, and lost, wrong and late datagrams" \
		"${tapped[flows]} ${tapped[lost]} ${tapped[wrong]} ${tapped[late]}" "$streams 0 0 0"
	read_admission
	expect_eq "blocks that were shared" $((json[cache_hits] - hits)) 0

	result defaults.streams "Streams of 4 Mb/s on $DISKS disks" "$streams" streams
	figure "  delivered" "$(ratio $rate 1000000)" MB/s
	result defaults.percent_of_sequential "That against the disks' sequential rate" \
		"$(ratio $((100 * rate)) $((DISKS * $(kept sequential))))" %
	result defaults.instructions_a_datagram "A datagram, with its read from disk" "$cost" \
		instructions
}

condition "The disks are modelled (hdd7200), and the cost includes their driver's copying."
condition "Only cache_mb is not at its default: at 0, viewers of one title stand for viewers of many."
condition "The title's rate varies; one second in seven has three times the mean."
condition "The network device is virtual, has segmentation offload, and discards all."
need_slowdisk
keep_no_blocks
make_wire
set_offload on
run_cases test_sequential_rate test_defaults
