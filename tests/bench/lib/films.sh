# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The speed benchmarks' media: H.264 at 720p with B-frames, and AAC, which are 4 Mb/s as a TS.

films=$build/bench/films

# make_film NAME SECONDS: a multiple of 40. Only the first 40 are encoded, and the rest repeat them.
make_film() {
	local seed=$films/seed.mp4

	mkdir -p "$films"
	[[ -e $seed ]] || encode "$seed" -f lavfi -i testsrc2=size=1280x720:rate=25 \
		-f lavfi -i anoisesrc=seed=1:sample_rate=48000 -t 40 -c:v libx264 -preset superfast \
		-g 50 -b:v 3700k -maxrate 5M -bufsize 4M -c:a aac -ac 2 -b:a 128k
	[[ -e $films/$1 ]] || encode "$films/$1" -stream_loop $(($2 / 40 - 1)) -i "$seed" -c copy
}

# encode FILE FFMPEG-OPTION...
encode() {
	ffmpeg -nostdin -v error -y "${@:2}" -f mp4 "$1.part"
	mv "$1.part" "$1"
}
