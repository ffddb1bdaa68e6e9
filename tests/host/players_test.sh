#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Debian's players against vsd, on one kernel. A picture is known by its checksum, which gives its
# number in the source. Decoding is slow under emulation, so only UDP's receivers run in the guest.
#
#	host: ffmpeg, mpv, GStreamer  <-- TCP, forwarded -->  guest: vsd  -- UDP -->  players/serve

. "$(dirname "$0")/../../scripts/lib.sh"

players=$top/tests/host/players
[[ " ${KERNELS:-6.12} " == *' 6.12 '* ]] && kernel=6.12 || kernel=${KERNELS##* }

# Only to end a hang.
readonly PATIENCE=600
readonly CHECKSUMS=(-map 0:v -fps_mode passthrough -flush_packets 1 -f framecrc -)

fail() {
	echo "$*"
	exit 1
}

wait_for() {
	local limit=$((SECONDS + PATIENCE))

	until "$@"; do
		[[ -e /proc/$guest ]] || fail "the guest has ended: $(<guest.log)"
		((SECONDS < limit)) || fail "gave up waiting for: $*"
		sleep 0.2
	done
}

start_guest() {
	local port private

	read -r port private < <(/usr/bin/python3 -c 'import socket
print(*(s.getsockname()[1] for s in [socket.create_server(("127.0.0.1", 0)) for _ in "ab"]))')
	url=rtsp://127.0.0.1:$port private_server=127.0.0.1:$private
	"$top/tests/vm/run" --no-build --kernel "$kernel" --share . --timeout 1100 \
		--forward "$port" --forward "$private" --env "GST_REGISTRY=$GST_REGISTRY" -- \
		"$players/serve" "$port" "$private" &>guest.log &
	guest=$!
}

clean_up() {
	[[ -z $(jobs -pr) ]] || kill "$guest"
	wait
	rm -rf "$work"
}

# The players. Those that print pictures print their checksums, one a line.

run() {
	timeout "$PATIENCE" "$@"
}

checksums() {
	sed -n 's/^0,.* 0x\([0-9a-f]*\).*/\1/p'
}

# ffmpeg_pictures INPUT-ARGUMENT...
ffmpeg_pictures() {
	run ffmpeg -nostdin -v error -threads 1 "$@" "${CHECKSUMS[@]}" | checksums
}

# run_mpv URL [SEEKS [OPTION...]]
run_mpv() {
	run mpv --no-config --load-scripts=no --vo=null --ao=null --framedrop=no --vf=lavfi=showinfo \
		--msg-level=all=error,ffmpeg=v,mpv=info --script-opts=seeks="${2-}" \
		${2:+"--script=$players/mpv.lua"} "${@:3}" "$1"
}

mpv_pictures() {
	sed -n "s/.* n: *${1:-[0-9]*} pts.* checksum:\([0-9A-F]*\) .*/\L\1/p"
}

# These print, for the start and each of the seeks, where the player says it is and, if it can, the
# picture there. The arguments are TITLE SECONDS...

ffmpeg_seeks() {
	local intervals

	printf -v intervals ',%s%%+#4' "${@:2}"
	run ffprobe -v error -threads 1 -rtsp_transport tcp -select_streams v -of csv=p=0 \
		-read_intervals "%+#4$intervals" -show_entries frame=key_frame,pts_time "$url/$1" |
		awk -F, '$1 == 1 { print $2 }'
}

mpv_seeks() {
	local log

	log=$(run_mpv "$url/$1" "${*:2}")
	paste <(sed -n 's/^.mpv. landed //p' <<<"$log") <(mpv_pictures 0 <<<"$log")
}

gstreamer_seeks() {
	run "$players/gstreamer.py" "$url/$1" "${@:2}" | awk '!seen[$1]++ { print $2, $3 }'
}

# Checks

# numbers CLIP: turns checksums into the pictures' numbers, or "none".
numbers() {
	awk 'NR == FNR { number[$1] = NR - 1; next } { print $NF in number ? number[$NF] : "none" }' \
		"$1.sums" -
}

# expect_run CLIP FIRST [LEAST]: standard input is the pictures from FIRST on, in order; to the end
# of the clip, or at least LEAST of them.
expect_run() {
	local got count

	mapfile -t got < <(numbers "$1")
	count=$(($(wc -l <"$1.sums") - $2))
	[[ -z ${3-} ]] || count=$((${#got[@]} > $3 ? ${#got[@]} : $3))
	[[ ${got[*]} == "$(seq -s ' ' "$2" $(($2 + count - 1)))" ]] ||
		fail "expected $count pictures from $2, got: ${got[*]}"
}

# expect_near WHAT VALUE TARGET MARGIN
expect_near() {
	if [[ ! $2 =~ ^[0-9.]+$ ]] || ! awk "BEGIN { exit ($2 - $3) ^ 2 > $4 ^ 2 }"; then
		fail "$1 is '$2', which is not within $4 of $3"
	fi
}

# Waits for one of the guest's players, which must have ended by itself.
expect_guest_player() {
	wait_for test -e "$1.status"
	cat "$1.log"
	(($(<"$1.status") == 0)) || fail "$1 ended with status $(<"$1.status")"
}

# Cases

ffmpeg_plays_over_tcp_and_exits() {
	ffmpeg_pictures -rtsp_transport tcp -i "$url/Short" | expect_run Short 0
}

ffmpeg_plays_over_udp_and_exits() {
	expect_guest_player ffmpeg
	ffmpeg_pictures -i ffmpeg.media | expect_run Short 0
}

mpv_plays_and_exits() {
	run_mpv "$url/Short" | mpv_pictures | expect_run Short 0
}

# The cue lasts from 1 s to 2 s, and a picture that it is drawn on has no number.
mpv_draws_subtitles_on_time() {
	local drawn

	mapfile -t drawn < <(run_mpv "$url/Subtitled" '' --slang=fre,fra --vf-pre=sub | mpv_pictures |
		numbers Short | awk '$1 == "none" { print NR - 1 }')
	expect_near "the first picture with the cue" "${drawn[0]-}" 25 1
	expect_near "the pictures with the cue" "${#drawn[@]}" 25 1
}

gstreamer_plays_over_tcp_and_exits() {
	run "$players/gstreamer.py" "$url/Short" | expect_run Short 0
}

gstreamer_plays_over_udp_and_exits() {
	expect_guest_player gstreamer
	ffmpeg_pictures -i gstreamer.media | expect_run Short 0
}

vlc_plays() {
	expect_guest_player vlc
	ffmpeg_pictures -i vlc.media | expect_run Short 0
}

# seeks_both_ways_in TITLE PLAYER. The long clip shows one picture throughout, so only the
# numbered clip can prove that the player's clock tells the truth.
seeks_both_ways_in() {
	local targets=(0 90.3 20.3) gop=1 landings i time picture

	if [[ $1 == long ]]; then
		targets=(0 305 62) gop=8.334
	fi
	"$2_seeks" "$1" "${targets[@]:1}" >"$1.$2"
	mapfile -t landings <"$1.$2"
	((${#landings[@]} == 3)) || fail "expected three landings, got: ${landings[*]}"
	for i in 0 1 2; do
		read -r time picture <<<"${landings[i]}"
		expect_near "the position" "$time" "${targets[i]}" "$gop"
		[[ $1 != long && $2 != ffmpeg ]] || continue
		picture=$(numbers "$1" <<<"$picture")
		expect_near "the picture" "$picture" "(${targets[i]} * 25)" 25
		# GStreamer starts half a second before the first picture, and no clock reads below zero.
		[[ $2.$i == gstreamer.0 ]] ||
			expect_near "the picture at $time s" "$picture" "($time * 25)" 2
	done
}

# It decodes from the key frame, and begins at the picture that its clock puts at that time.
ffmpeg_starts_at_the_very_picture() {
	run ffmpeg -nostdin -v error -threads 1 -rtsp_transport tcp -ss 90.32 -i "$url/Numbered" \
		-frames:v 1 "${CHECKSUMS[@]}" | checksums | numbers Numbered >exact
	expect_near "the picture" "$(<exact)" 2258 2
}

# The pictures move four times as fast as the player's clock, and then normal play resumes.
gstreamer_scans_both_ways() {
	local part starts=(0 750 2500) rates=(1 4 -4) times got i

	run "$players/gstreamer.py" "$url/Numbered" 30@4 100@-4 50.3 >scan
	for part in 1 2; do
		mapfile -t times < <(awk "\$1 == $part { print \$2 }" scan)
		mapfile -t got < <(grep "^$part " scan | numbers Numbered)
		echo "at ${rates[part]}: pictures ${got[*]} at ${times[*]}"
		expect_near "the first picture" "${got[0]}" "${starts[part]}" 125
		for i in 1 2 3 4; do
			expect_near "picture $i" "${got[i]}" \
				"(${got[0]} + (${times[i]} - ${times[0]}) * 25 * ${rates[part]})" 13
			((got[i] != got[i - 1])) || fail "picture $i is repeated"
		done
	done
	grep '^3 ' scan | expect_run Numbered 1250 5
}

# RTP time runs on through the pause of 6 s, and the player's clock must not.
gstreamer_resumes_where_it_paused() {
	local first last

	run "$players/gstreamer.py" "$url/Numbered" pause >resumed
	expect_run Numbered 0 130 <resumed
	read -r _ first _ <resumed
	read -r _ last _ < <(tail -n 1 resumed)
	expect_near "the last picture's time" "$last" "($first + 129 / 25)" 3
}

# One starts a minute in and plays on, while another seeks around it.
two_viewers_move_independently() {
	timeout "$PATIENCE" ffmpeg -nostdin -v error -rtsp_transport tcp -ss 60.3 -noaccurate_seek \
		-i "$url/Numbered" "${CHECKSUMS[@]}" >steady &
	# shellcheck disable=SC2064 # its id is known now
	trap "kill $!" EXIT
	wait_for grep -qs '^0,' steady
	gstreamer_seeks Numbered 100.3 10.3 | numbers Numbered >restless
	wait_for has_lines steady $(($(wc -l <steady) + 25))
	checksums <steady | expect_run Numbered 1500 25
	[[ $(paste -s restless) == $'0\t2500\t250' ]] || fail "the other saw $(paste -s restless)"
}

has_lines() {
	(($(wc -l <"$1") >= $2))
}

# That server offers no UDP, which both try first.
passwords_work_and_players_fall_back_to_tcp() {
	ffmpeg_pictures -i "rtsp://alice:guess@$private_server/Short" 2>refusal && fail "any will do"
	grep 401 refusal
	ffmpeg_pictures -i "rtsp://alice:secret@$private_server/Short" | expect_run Short 0
	run "$players/gstreamer.py" "rtsp://alice:secret@$private_server/Short" | expect_run Short 0
}

the_guest_ends_with_no_stream_and_no_fault() {
	cat guest.log
	((guest_status == 0))
}

# side_by_side CASE...
side_by_side() {
	local name status
	local -A pids

	for name; do
		# shellcheck disable=SC2086 # a case may have arguments
		($name) &>"$name.out" &
		pids[$name]=$!
	done
	for name; do
		status=0
		wait "${pids[$name]}" || status=$?
		if ((status == 0)); then
			echo "ok $((++cases)) ${name//_/ }"
		else
			tail -n 30 "$name.out" | sed 's/^/# /'
			echo "not ok $((++cases)) ${name//_/ }"
			failed=1
		fi
	done
}

work=$(mktemp -d) cases=0 failed=0 guest_status=0
trap clean_up EXIT
trap 'exit 143' INT TERM HUP
cp "$build/media/short.mp4" "$work/Short.mp4"
cp "$build/media/numbered_long.mp4" "$work/Numbered.mp4"
cp "$build/media/still_long.mp4" "$work/long.mp4"
cd "$work"
cp Short.mp4 Subtitled.mp4
printf '1\n00:00:01,000 --> 00:00:02,000\nDéjà vu\n' >Subtitled.fr.srt

# The guest would take minutes to list GStreamer's plug-ins for itself.
export GST_REGISTRY=$build/gstreamer-registry.bin
gst-inspect-1.0 rtspsrc >/dev/null
start_guest
for clip in Short Numbered; do
	ffmpeg_pictures -i $clip.mp4 >$clip.sums
done
wait_for test -e ready

side_by_side {ffmpeg,gstreamer}_plays_over_tcp_and_exits mpv_plays_and_exits \
	mpv_draws_subtitles_on_time passwords_work_and_players_fall_back_to_tcp
side_by_side 'seeks_both_ways_in Numbered '{ffmpeg,mpv,gstreamer} gstreamer_scans_both_ways \
	two_viewers_move_independently ffmpeg_starts_at_the_very_picture
side_by_side 'seeks_both_ways_in long '{ffmpeg,mpv,gstreamer} gstreamer_resumes_where_it_paused
side_by_side {ffmpeg,gstreamer}_plays_over_udp_and_exits vlc_plays

touch stop
wait "$guest" || guest_status=$?
side_by_side the_guest_ends_with_no_stream_and_no_fault
echo "1..$cases"
exit $failed
