#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# What the services run, without systemd. tests/install has the services themselves.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"

need_clips constant.ts

remember() {
	export SBVS_STATE_DIRECTORY=$scratch
}

# settings LINE...: boot.toml.
settings() {
	printf '%s\n' "$@" >boot.toml
}

start_at_boot() {
	vsctl boot arrays --array "$array" --config boot.toml
}

is_running() {
	vsctl array status --array "$array" &>/dev/null
}

# logged COUNT REGEX
logged() {
	(($(grep -cE "$2" log || true) == $1))
}

# A disk appears when its image is attached.
make_images() {
	local i

	need_module loop
	loops=()
	for ((i = 0; i < $1; i++)); do
		truncate -s 16M "image$i"
		attach $i
	done
	defer detach_all "$PWD"
}

attach() {
	loops[$1]=$(losetup --find --show "image$1")
}

detach_all() {
	local image

	for image in "$1"/image*; do
		losetup --noheadings --output NAME --associated "$image" | xargs -r losetup --detach
	done
}

test_policy_and_pins_come_back_with_their_array() {
	remember
	make_array array 1 16
	add_title "kept 'pin'" constant.ts --verbatim --trick none
	add_title removed constant.ts --verbatim --trick none
	vsctl admission set --array "$array" normal --risk 0.01 --look-ahead 6
	vsctl admission set --array "$array" fixed --per-disk 7 --keep 12
	vsctl title pin --array "$array" "kept 'pin'"
	vsctl title pin --array "$array" removed
	vsctl title rm --array "$array" removed
	vsctl array stop --array "$array"

	settings
	expect_exit 0 start_at_boot
	expect_match "all that it says" "$output" $'^Started array[^\n]*$'
	read_json "$(vsctl admission show --array "$array" --json)"
	expect_eq admission "${json[policy]} ${json[parameter]} ${json[look_ahead]} ${json[keep_percent]}" \
		'fixed 7 6 12'
	read_json "$(vsctl title list --array "$array" --json)"
	expect_eq "the pin" "${json[pinned]}" true

	vsctl title unpin --array "$array" "kept 'pin'"
	vsctl array stop --array "$array"
	vsctl array start "${disks[@]}"
	read_json "$(vsctl title list --array "$array" --json)"
	expect_eq "the pin" "${json[pinned]}" false
}

test_damaged_settings_are_kept_and_stop_no_array() {
	local file

	remember
	make_array array 1 16
	vsctl admission set --array "$array" off
	file=$(echo array-*.toml)
	echo 'policy = ' >"$file"
	vsctl array stop --array "$array"
	expect_exit 0 vsctl array start "${disks[@]}"
	expect_match "the warning" "$output" "default settings: .*$file:1:"
	expect_exit 0 vsctl admission set --array "$array" off
	expect_match "the warning" "$output" 'will not outlive a reboot'
	expect_eq "the file" "$(<"$file")" 'policy = '
}

test_an_array_waits_for_its_disks_but_not_for_ever() {
	make_images 3
	create_array array "${loops[@]}"
	vsctl array stop --array "$array"
	settings "manual_arrays = ['$array']"
	start_at_boot
	expect_exit 1 is_running

	losetup --detach "${loops[@]:1}"
	settings 'wait = 0'
	expect_exit 1 start_at_boot
	expect_match "the complaint" "$output" '2 disks are absent'

	settings 'wait = "1h"'
	attach 1
	spawn vsctl boot arrays --array "$array" --config boot.toml &>log
	wait_for logged 1 'waits up to 3600 s for 1 disk'
	expect_exit 1 is_running
	attach 2
	wait $!
	logged 0 missing
	vsctl array stop --array "$array"

	losetup --detach "${loops[2]}"
	settings 'wait = 1'
	expect_exit 0 start_at_boot
	expect_match "what it says" "$output" 'is missing.*Started array'

	# Once the catalog has changed without it, the disk is not worth waiting for.
	add_title clip constant.ts --verbatim --trick none
	vsctl array stop --array "$array"
	settings 'wait = "1h"'
	timeout 100 vsctl boot arrays --array "$array" --config boot.toml
	is_running
}

test_every_array_starts_though_the_log_is_full() {
	local first

	need_guest
	make_array first 1 16
	make_array array 1 16
	vsctl array stop --all
	settings 'wait = 0'
	expect_exit 1 sh -c 'vsctl boot arrays --config boot.toml >/dev/full'
	expect_match "the complaint" "$output" 'cannot write to standard output'
	is_running
	array=$first is_running
}

test_udev_is_told_a_disks_array() {
	make_array array 1 16
	make_null_disk blank 8
	expect_match "the properties" "$(vsctl boot identify "${disks[0]}" | xargs)" \
		"^SBVS_ARRAY_UUID=[-0-9a-f]{36} SBVS_ARRAY_NAME=$array$"
	expect_eq "those of a blank disk" "$(vsctl boot identify "$blank")" ''
}

test_a_ring_comes_back_when_its_device_does() {
	local make=(ip link add ring up type veth peer name far)

	remember
	need_module veth
	"${make[@]}"
	defer ip link delete ring
	ip link set far up
	echo 000102030405060708090a0b0c0d0e0f >key
	vsctl net enable ring --rate 50M --key-file key
	vsctl net enable ring --ordinary 20
	vsctl net reserve ring --port 1 --rate 1M
	vsctl net reserve ring --port 2 --rate 1M
	vsctl net reserve ring --port 2 --rate 2M
	vsctl net release ring --port 1
	ip link delete ring

	settings 'wait = 0'
	expect_exit 1 vsctl boot net --config boot.toml
	expect_match "the complaint" "$output" "no network device 'ring'.*net disable"
	settings 'wait = 100'
	spawn vsctl boot net --config boot.toml
	"${make[@]}"
	ip link set far up
	wait $!
	output=$(vsctl net status ring --json)
	read_json "$output"
	expect_eq "the ring" "${json[bits_per_s]} ${json[ordinary_percent]} ${json[keyed]}" \
		'50000000 20 true'
	expect_eq "its reservation" "${json[port]} ${json[reserved_bits_per_s]}" '2 2000000'
	expect_eq "its reservations" "$(grep -o '"port"' <<<"$output" | wc -l)" 1

	ip link delete ring
	vsctl net disable ring
	"${make[@]}"
	expect_exit 0 vsctl boot net --config boot.toml
	expect_eq "what is restored" "$output" ''
}

# channel NAME PORT
channel() {
	printf '[channel.%s]\ntitle = "clip"\narray = "%s"\nurl = "rtp://127.0.0.1:%s"\n' \
		"$1" "$array" "$2"
}

test_the_check_says_how_it_reads_a_channels_times() {
	array=main channel late 5000 >channels.toml
	echo 'at = "20:00"' >>channels.toml
	expect_exit 0 vsctl boot check --config /dev/null --channels channels.toml
	expect_match "the reading" "$output" "'clip' from 0 h 20 min 0 s into the title to its end"
}

test_channels_wait_loop_and_follow_their_file() {
	local keeper

	make_array array 1 16
	start_receiver 2 --save
	channel steady "$port" >channels.toml
	spawn vsctl boot channels --channels channels.toml 2>log
	keeper=$!
	defer cat "$PWD/log"
	wait_for logged 1 "'steady' waits to play 'clip': there is no title"
	add_title clip constant.ts --verbatim --trick none
	wait_for logged 1 "'steady' plays"

	channel added $((port + 1)) >>channels.toml
	kill -HUP $keeper
	wait_for logged 1 "'added' plays"
	echo nonsense >>channels.toml
	kill -HUP $keeper
	wait_for logged 1 'channels.toml:9: .*stay as they were'

	vsctl stream stop "$(sed -n "s/.*'added' plays as stream //p" log)"
	wait_for logged 1 "'added' ended: stopped"
	wait_for_bytes "$port" "$(stat -c %s "$SBVS_MEDIA/constant.ts")"
	logged 1 "'added' plays"
	sed -i '$d' channels.toml
	kill -HUP $keeper
	wait_for logged 2 "'added' plays"
	channel steady "$port" >channels.toml
	kill -HUP $keeper
	wait_for logged 1 "'added' is withdrawn"
	stop_receivers
	expect_got "$port" packets=1.. lost=0 malformed=0 parts=2..

	vsctl array stop --array "$array" --force
	vsctl array start "${disks[@]}"
	wait_for logged 2 "'steady' plays"
	kill $keeper
	wait_for is_idle
}

test_each_program_says_that_the_module_is_of_another_release() {
	local version=/sys/module/sbvs/version program

	expect_exit 0 vsctl --version
	expect_eq "the version" "$output" "vsctl $(<$version)"
	touch version
	mount --bind version $version
	defer umount $version
	for program in 'vsctl title list' 'vsd --check-config --config /dev/null'; do
		echo 0.0.9 >version
		# shellcheck disable=SC2086
		expect_exit 0 $program
		expect_match "the warning" "$output" 'module is release 0.0.9.*systemctl restart sbvs'
		echo 0.100.0 >version
		# shellcheck disable=SC2086
		expect_exit 0 $program
		expect_match "the warning" "$output" 'module is release 0.100.0.*apt install sbvs-tools'
	done
}

run_side_by_side \
	test_policy_and_pins_come_back_with_their_array \
	test_damaged_settings_are_kept_and_stop_no_array \
	test_udev_is_told_a_disks_array \
	test_a_ring_comes_back_when_its_device_does \
	test_the_check_says_how_it_reads_a_channels_times \
	test_channels_wait_loop_and_follow_their_file
run_cases \
	test_an_array_waits_for_its_disks_but_not_for_ever \
	test_every_array_starts_though_the_log_is_full \
	test_each_program_says_that_the_module_is_of_another_release
