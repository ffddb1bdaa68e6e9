# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016,SC2154
# What an operator does, however SBVS was installed. The player is the host's FFmpeg.

clip=$build/media/numbered.mp4

count=0

# step FUNCTION [ARGUMENT...]: each needs those before it, so the first failure ends the test.
step() {
	local name=$*

	"$@" &>step.log </dev/null &
	if wait $!; then
		echo "ok $((++count)) ${name//_/ }"
		return
	fi
	is_off || server 'journalctl --boot --lines 60' &>>step.log </dev/null || true
	tail -n 150 step.log | sed 's/^/# /'
	echo "not ok $((++count)) ${name//_/ }"
	exit 1
}

finish() {
	pull_plug
	echo "1..$count"
}

# expect WHAT ACTUAL EXPECTED
expect() {
	[[ $2 == "$3" ]] || die "$1: expected '$3', got '$2'"
}

# pictures FFMPEG-INPUT...: a checksum of each.
pictures() {
	timeout 300 ffmpeg -nostdin -v error "$@" -map 0:v -fps_mode passthrough -f framemd5 - |
		sed -n 's/^0,.* //p'
}

is_served() {
	timeout 60 ffprobe -v quiet -rtsp_transport tcp "rtsp://127.0.0.1:$rtsp_port/film"
}

the_title_plays() {
	wait_for is_served
	pictures -i "$clip" >expected
	pictures -rtsp_transport tcp -i "rtsp://127.0.0.1:$rtsp_port/film" >played
	expect "the clip's pictures" "$(wc -l <expected)" 300
	cmp expected played
}

# modules_are_built RUNNER...
modules_are_built() {
	local release

	for release in "$old_kernel" "$new_kernel"; do
		expect "the module for $release" "$("$@" "modinfo -k $release -F version sbvs")" \
			"$(<"$top/VERSION")"
		expect "its signer" "$("$@" "modinfo -k $release -F signer sbvs")" 'DKMS module signing key'
	done
}

a_title_loads() {
	server 'cat >film.mp4' <"$clip"
	server 'vsctl array create /dev/sd[a-d] --name films
		vsctl title add film.mp4 --redundancy parity
		vsctl title add film.mp4 --name "Our ship"'
}

settings_are_made() {
	server 'vsctl admission set trace --look-ahead 6 --keep 12
		vsctl title pin "Our ship"
		vsctl net enable eth0 --rate 900M --ordinary 50
		vsctl net reserve eth0 --port 5060 --rate 1M
		mkdir -p /etc/sbvs
		printf "[channel.lobby]\ntitle = \"Our ship\"\nurl = \"udp://127.0.0.1:5004\"\n" \
			>>/etc/sbvs/channels.toml
		systemctl reload sbvs-channels'
}

# It joins at any point, and must go round the end: every picture of the clip comes.
the_channel_loops() {
	wait_for server 'vsctl stream list | grep -q "playing.*Our ship"'
	server 'timeout 30 socat -u UDP-RECV:5004,rcvbuf=200000 - || (($? == 124))' >channel.ts
	pictures -i channel.ts >looped
	expect "pictures that never came" "$(comm -23 <(sort -u expected) <(sort -u looped))" ''
	(($(wc -l <looped) > 300))
}

the_settings_are_back() {
	wait_for server 'vsctl title show "Our ship" --json | grep -q "pinned\": *true"'
	expect admission "$(server 'vsctl admission show --json' | jq -c '[.look_ahead, .keep_percent]')" \
		'[6,12]'
	expect RETHER "$(server 'vsctl net status eth0 --json' |
		jq -c '.. | select(.reservations?) | [.bits_per_s, .ordinary_percent, .reservations[].port]')" \
		'[900000000,50,5060]'
	expect "the system's state" "$(server 'systemctl is-system-running --wait')" running
}

# Nothing logs in until it has played.
it_plays_after_a_reboot_into_the_other_kernel() {
	shut_down
	boot "$1" 3 1 4 2
	the_title_plays
	expect "the kernel" "$(server 'uname -r')" "$1"
}

disk_states() {
	server 'vsctl array status --json' | jq -r '[.[].disks[].state] | sort | join(" ")'
}

the_kernel_reported_no_fault() {
	! grep -aE -A30 '\b(WARNING|BUG|Oops):' console
}

# the_disks_are_left_alone SCRIPT
the_disks_are_left_alone() {
	sha256sum disk?.img >disks.sum
	server "$1"
	expect "what is left" "$(server 'ls -d /sys/module/sbvs 2>/dev/null || true
		find /usr /lib/modules /etc/systemd /var/lib/dkms -xdev \
			\( -name "*sbvs*" -o -name "vsctl*" -o -name "vsd*" \) -print
		systemctl list-units --state active --no-legend "sbvs*" vsd.service')" ''
	shut_down
	sha256sum --check disks.sum
}
