# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# A library's tree as people keep one, with names that trouble programs.

# make_poster FILE SHADE: a picture of one pixel, whatever its name says.
make_poster() {
	local header='BM\x3a\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0\x01\0\0\0\x01\0\0\0\x01\0\x18\0'

	printf '%b' "$header" '\0\0\0\0\0\0\0\0\0\0\0\0'{,} "$(printf '\\x%02x' "$2")" '\x40\x80\0' >"$1"
}

# make_nfo FILE KIND PLOT
make_nfo() {
	printf '<%s><plot>%s</plot><genre>Drama</genre><mpaa>PG</mpaa></%s>\n' "$2" "$3" "$2" >"$1"
}

# make_library DIR COUNT: four titles in five are films, and one in twenty has subtitles.
make_library() {
	local names=('Amélie' $'Ame\xcc\x81lie 2' '-rf' "It's \"\$5\" & <more>" '千と千尋' 'a\b*?%s' ' x.y '
		$'Latin \xe9' $'tab\there' "$(printf 'Long%.0s' {1..55})")
	local clips=(short_low.mp4 short.mp4 constant.ts) clip folder stem i

	for ((i = 0; i < $2; i++)); do
		clip=${clips[i % 3]}
		if ((i % 5 == 4)); then
			folder="$1/Series/Show $((i / 50))/Season 0$((i / 25 % 2 + 1))"
			stem=S0$((i / 25 % 2 + 1))E$((10 + i % 25))
		else
			stem="${names[i * 7 / 5 % 10]} $i ($((1950 + i % 70)))"
			folder=$1/Films/$stem
		fi
		mkdir -p "$folder"
		ln -s "$SBVS_MEDIA/$clip" "$folder/$stem.${clip##*.}"
		((i % 2)) || make_nfo "$folder/$stem.nfo" movie "Plot $i"
		((i % 4)) || make_poster "$folder/$stem-poster.jpg" $((i % 256))
		((i % 20)) || printf '1\r\n00:00:00,500 --> 00:00:02,000\r\nCaf\xe9 %d, d\xe9j\xe0 vu\r\n' $i \
			>"$folder/$stem.fr.srt"
	done
}

# Every title's name, and the checksum of its export.
exports() {
	local name

	vsctl title list --array "$array" --json | jq -r '.[].name' | while IFS= read -r name; do
		echo "$name $(vsctl title export --array "$array" -o - -- "$name" | cksum)"
	done
}
