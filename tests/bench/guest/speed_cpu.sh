#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The guest's half of tests/bench/cpu. Documentation/measurements.md has the method.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/load.sh"
. "$here/speed.sh"

readonly STREAMS=200 BYTES_A_SECOND=500000 TCP_FRAMING=52 TCP_PORT=8080 UNIT=instructions
readonly METHODS=(sendmmsg connected zerocopy)
# A peer that cannot carry all the streams gets as many as fill this share of the CPU.
readonly FULL_PERCENT=75 PROBE_STREAMS=40
# Further than a stream holds blocks, so that none is shared.
readonly APART_S=6

# report NAME WHAT STREAMS
report() {
	expect_between "the bytes a second of each stream" \
		$((datagrams * DATAGRAM / SECONDS_METERED / $3)) $((BYTES_A_SECOND * 9 / 10)) \
		$((BYTES_A_SECOND * 11 / 10))
	figure "$2, $3 streams" "$cost" $UNIT
	figure "  in each packet" "$(ratio "$datagrams" "${metered[packets]}")" datagrams
	keep "$1" "$cost"
}

test_sbvs() {
	set_offload "$1"
	start_many_streams film $STREAMS --viewers
	meter_cost $WIRE $UDP_FRAMING
	expect_right $STREAMS "$films/film.ts"
	report "sbvs.$1" "SBVS, offload $1" $STREAMS
}

# Streams to one address must not burst together, so the pacer wakes more often.
test_sbvs_to_one_address() {
	set_offload on
	start_many_streams film $STREAMS
	meter_cost $WIRE $UDP_FRAMING
	expect_right $STREAMS "$films/film.ts"
	report relay "SBVS to one address, offload on" $STREAMS
}

test_tuned_sender() {
	set_offload "$2"
	spawn chrt -f 1 "$here/tuned_sender" "$1" "$films/film" $FAR $FIRST_PORT $STREAMS >/dev/null
	nap 2
	meter_cost $WIRE $UDP_FRAMING
	expect_right $STREAMS "$films/film.ts"
	report "$1.$2" "Tuned sender ($1), offload $2" $STREAMS
	if [[ ! -e $KEPT.tuned.$2 ]] || ((cost < $(kept "tuned.$2"))); then
		keep "tuned.$2" "$cost"
	fi
}

# One process with many outputs, which saves it reading the film for each.
start_ffmpeg() {
	local outputs=() i

	for ((i = 0; i < $1; i++)); do
		outputs+=(-c copy -f rtp_mpegts "rtp://$FAR:$((FIRST_PORT + 2 * i))?pkt_size=$DATAGRAM")
	done
	spawn ffmpeg -nostdin -v error -re -i "$films/film.ts" "${outputs[@]}" >/dev/null
	patience=3600 wait_for is_sending
	nap 1
}

is_sending() {
	meter $WIRE 1
	((metered[packets] > 100))
}

# most_streams STARTER: by what a few cost, into $streams.
most_streams() {
	local scratch=$scratch/probe most

	mkdir "$scratch"
	"$1" $PROBE_STREAMS
	meter $WIRE 2
	most=$((PROBE_STREAMS * FULL_PERCENT * metered[elapsed_ns] / 100 / metered[busy_ns]))
	run_deferred
	streams=$((most < STREAMS ? most : STREAMS))
}

# Neither of these two uses segmentation, so offload makes no difference to them.
test_multicat() {
	local streams

	most_streams start_multicats
	start_multicats "$streams"
	meter_cost $WIRE $UDP_FRAMING
	expect_right "$streams" "$films/film.ts"
	report multicat multicat "$streams"
}

# It sends a frame at a time with the frame's own timestamp, which says nothing of lateness.
test_ffmpeg() {
	local streams

	most_streams start_ffmpeg
	start_ffmpeg "$streams"
	meter_cost $WIRE $UDP_FRAMING
	tap
	expect_eq "flows, and lost and wrong datagrams" \
		"${tapped[flows]} ${tapped[lost]} ${tapped[wrong]}" "$streams 0 0"
	report ffmpeg ffmpeg "$streams"
}

test_sbvs_from_disk() {
	local hits

	set_offload on
	keep_no_blocks
	make_array array 2 400
	set_policy trace --look-ahead 1
	vsctl title add --array "$array" --name long --trick none "$SBVS_FILMS/long.mp4" >/dev/null
	start_many_streams long $STREAMS --apart $APART_S --viewers
	nap 4
	read_json "$(vsctl admission show --array "$array" --json)"
	hits=${json[cache_hits]}
	meter_cost $WIRE $UDP_FRAMING
	read_json "$(vsctl admission show --array "$array" --json)"
	expect_eq "blocks that were shared" $((json[cache_hits] - hits)) 0
	expect_right $STREAMS
	report disk "SBVS from disk with checksums, offload on" $STREAMS
}

is_listening() {
	[[ $(ss -Hltn "sport = $1") ]]
}

# measure_tcp PORT NAME WHAT: the receiver's side of TCP is counted too.
measure_tcp() {
	local sink

	patience=600 wait_for is_listening "$1"
	spawn "$here/tcp_sink" "$1" $STREAMS "$films/film.ts"
	sink=$!
	nap 3
	meter_cost lo $TCP_FRAMING
	[[ -e /proc/$sink ]] || fail "the sink found a fault"
	report "$2" "$3" $STREAMS
}

test_sbvs_over_tcp() {
	spawn "$here/many_streams" --accept $TCP_PORT "$array" film $STREAMS >/dev/null
	measure_tcp $TCP_PORT tcp "SBVS over TCP"
}

# test_nginx TICKS-A-SECOND on|off: tcp_nopush is cheaper, but holds small bursts back.
test_nginx() {
	local port=$((TCP_PORT + $1))

	cat >nginx.conf <<-EOF
		daemon off; master_process off; user root; pid "$scratch/pid";
		events { worker_connections 1024; }
		http {
			access_log off; sendfile on; tcp_nopush $2;
			client_body_temp_path $films; proxy_temp_path $films;
			fastcgi_temp_path $films; uwsgi_temp_path $films; scgi_temp_path $films;
			limit_rate $BYTES_A_SECOND; sendfile_max_chunk $((BYTES_A_SECOND / $1));
			server { listen 127.0.0.1:$port; root $films; }
		}
	EOF
	spawn "$SBVS_NGINX" -e stderr -c "$scratch/nginx.conf"
	measure_tcp $port "nginx.$1" "nginx, a burst every $((1000 / $1)) ms"
}

[[ -z ${PROFILE-} ]] || perf record -q -a -e cpu-clock -o rehearsal.data -- sleep 0
condition "Unless a row says otherwise, the film is in memory; for SBVS it is a pinned title."
condition "From disk, the look-ahead is 1 and cache_mb is 0. tests/bench/defaults has the defaults."
condition "The network device is virtual, so no driver is counted. TCP includes its receiver."
make_wire
make_array array 1 64
load_film
for offload in on off; do
	run_cases "test_sbvs $offload"
	for method in "${METHODS[@]}"; do
		run_cases "test_tuned_sender $method $offload"
	done
done
run_cases test_multicat test_ffmpeg test_sbvs_to_one_address test_sbvs_from_disk \
	test_sbvs_over_tcp "test_nginx $((1000 / TICK_MS)) off" "test_nginx 1 on"

for offload in on off; do
	compare cpu.multicat.offload_$offload "multicat against SBVS, offload $offload" \
		multicat sbvs.$offload
	compare cpu.tuned_sender.offload_$offload \
		"The best tuned sender against SBVS, offload $offload" tuned.$offload sbvs.$offload
done
compare cpu.tuned_sender.sbvs_from_disk "The best tuned sender, from memory, against SBVS from disk" \
	tuned.on disk
compare cpu.nginx.tcp "nginx against SBVS over TCP, at the same pace" nginx.$((1000 / TICK_MS)) tcp
