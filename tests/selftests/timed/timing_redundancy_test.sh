#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# Disks fail under as many bursty streams as admission allows, and every packet must come, right
# and on time. SBVS_EVERY_DISK=1 gives each fault to each disk, rebuilds a mirror too, and tries
# parity2 on more disks; SBVS_SCHEMES chooses the titles.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/lib/faults.sh"

readonly BITS=256000 FAULT_S=10 REBUILD_S=${SBVS_REBUILD_S:-70}

# under_load SECONDS COMMAND...: runs it once the array is full, and judges that many seconds.
under_load() {
	local command

	(nap $((viewers / 9 + 1)) && "${@:2}") &
	command=$!
	generate_load $((viewers / 9 + 1)) "$1" $((++seed))
	[[ ! -e /proc/$command ]] || fail "$2 outlasted the load"
	wait $command
	expect_between refusals "${seen[refusals]}" 20
	((seen[clean])) || fail "${*:2}: $seen_line"
	packets=$((packets + seen[packets]))
	worst_us=$((seen[worst_us] > worst_us ? seen[worst_us] : worst_us))
}

fail_each_way() {
	local fault number numbers turn=0

	for fault in "${FAULTS[@]}"; do
		numbers=($((++turn)))
		[[ -z ${SBVS_EVERY_DISK-} ]] || numbers=("${!disks[@]}")
		for number in "${numbers[@]}"; do
			under_load $FAULT_S inflict "$fault" "${disks[number]}"
			member_is "$number" failed || fail "disk $number is ${json[state]} after $fault"
			restart_array "${disks[@]}"
		done
	done
}

rebuild_and_fail_another() {
	local began

	inflict errors "${disks[0]}"
	nap 3
	began=$SECONDS
	vsctl array replace --array "$array" "${disks[0]}" "$spare" &>rebuild.log ||
		fail "$(<rebuild.log)"
	note "the rebuild took $((SECONDS - began)) s"
	inflict errors "${disks[1]}"
	wait_for member_is 1 failed
}

# test_no_packet_suffers_with REDUNDANCY-LAYOUT
test_no_packet_suffers_with() {
	local spare seed=0 packets=0 worst_us=0 viewers=96

	# There must be more viewers than admission lets in. Ten a second ask.
	[[ $1 != *decluster* ]] || viewers=132
	make_slowdisk spare fireball $((viewers * 26 / 96))
	make_slowdisks 4 fireball $((viewers * 26 / 96))
	defer heal "${disks[@]}"
	create_array array "${disks[@]}" --cycle 500ms
	without_mechanics add_bursty_title film 1 $((viewers * SPACING_S + 1)) $BITS --trick-speeds 16 \
		--redundancy "${1%%-*}" --layout "${1#*-}"

	fail_each_way
	if [[ ${SBVS_EVERY_DISK-} || $1 == parity-* ]]; then
		under_load "$REBUILD_S" rebuild_and_fail_another
	fi
	note "$1: $(tenths "${seen[admitted_tenths]}") streams; $packets packets in $seed runs," \
		"none lost, wrong or late; worst $worst_us us"
}

# fail_two PAUSE FAULT NUMBER FAULT NUMBER
fail_two() {
	inflict "$2" "${disks[$3]}"
	nap "$1"
	inflict "$4" "${disks[$5]}"
}

# lose_pair PAUSE FAULT NUMBER FAULT NUMBER
lose_pair() {
	local number

	under_load $((FAULT_S + $1)) fail_two "$@"
	for number in "$3" "$5"; do
		member_is "$number" failed || fail "disk $number is ${json[state]} in run $seed"
	done
	restart_array "${disks[@]}"
}

# lose_in_turn PAUSE NUMBER NUMBER: the faults take turns.
lose_in_turn() {
	lose_pair "$1" "${FAULTS[seed % 3]}" "$2" "${FAULTS[(seed + seed / 3) % 3]}" "$3"
}

# make_parity2_array LAYOUT DISKS
make_parity2_array() {
	make_slowdisks "$2" fireball $((viewers / 4 + 4))
	defer heal "${disks[@]}"
	create_array array "${disks[@]}" --cycle 500ms
	without_mechanics add_bursty_title film 1 $((viewers * SPACING_S + 1)) $BITS --trick-speeds 16 \
		--redundancy parity2 --layout "$1"
}

# The first disk is dropped while the blocks that it spoiled still wait for the second.
test_no_packet_suffers_from_wrong_data_and_a_hang_at_once() {
	local seed=0 packets=0 worst_us=0 viewers=48 hung

	make_parity2_array wide 5
	for hung in 2 3 4; do
		lose_pair 0 corruption 1 hang $hung
	done
}

# test_no_packet_suffers_from_any_two_disks LAYOUT DISKS VIEWERS
# Each disk has data of some groups, and P or Q of others.
test_no_packet_suffers_from_any_two_disks() {
	local seed=0 packets=0 worst_us=0 viewers=$3 a b

	make_parity2_array "$1" "$2"
	for ((a = 0; a < $2; a++)); do
		for ((b = a + 1; b < $2; b++)); do
			lose_in_turn 0 $a $b
			lose_in_turn 6 $b $a
		done
	done
	note "parity2-$1:$2: $(tenths "${seen[admitted_tenths]}") streams; $packets packets in $seed" \
		"runs, none lost, wrong or late; worst $worst_us us"
}

test_the_two_copies_of_a_mirror_share_its_reads() {
	local first

	# What is evened out is the time that each disk has left, so the disks must be busy.
	make_slowdisks 2 fireball 12 magnify=6
	create_array array "${disks[@]}" --cycle 500ms
	vsctl array calibrate --array "$array" >/dev/null
	without_mechanics add_bursty_title film 1 $((12 * SPACING_S + 1)) $BITS --trick-speeds 16 \
		--redundancy mirror --layout single
	generate_load 0 15 1
	expect_eq "no fault" "${seen[clean]}" 1
	read_member 0
	first=${json[reads]}
	read_member 1
	expect_between "the replica's percent" $((json[reads] * 100 / (first + json[reads]))) 30 70
}

# count_room TITLE: into $room.
count_room() {
	read_json "$(vsctl admission show --array "$array" "$1" --json)"
	room=${json[more_streams]}
}

# test_a_mirror_is_booked_for_one_failure DISKS LEAST-PERCENT
test_a_mirror_is_booked_for_one_failure() {
	local room bare

	make_slowdisks "$1" fireball 16
	create_array array "${disks[@]}"
	without_mechanics add_bursty_title bare 1 120 $BITS --trick none
	without_mechanics add_bursty_title film 1 120 $BITS --trick none --redundancy mirror
	count_room bare
	bare=$room
	count_room film
	note "a crowd on $1 disks: $room of $bare streams"
	expect_between "the percentage" $((room * 100 / bare)) "$2" 95
}

# test_a_full_array_of_mirrors_loses_a_disk_of DISKS LEAST-PERCENT
test_a_full_array_of_mirrors_loses_a_disk_of() {
	local seed=0 packets=0 worst_us=0 viewers=$(($1 * 34)) redundancy seconds
	local -A admitted=()

	make_slowdisks "$1" fireball 40
	defer heal "${disks[@]}"
	create_array array "${disks[@]}" --cycle 500ms
	vsctl array calibrate --array "$array" >/dev/null
	for redundancy in none mirror; do
		# Both cover as much of the disks, and so meet the same zones and seeks.
		seconds=$((viewers * SPACING_S))
		[[ $redundancy == mirror ]] || seconds=$((2 * seconds))
		without_mechanics add_bursty_title film 1 $((seconds + 1)) $BITS --trick-speeds 16 \
			--redundancy $redundancy
		if [[ $redundancy == none ]]; then
			under_load $((2 * FAULT_S)) true
		else
			under_load $((2 * FAULT_S)) inflict hang "${disks[1]}"
			heal "${disks[1]}"
		fi
		admitted[$redundancy]=${seen[admitted_tenths]}
		vsctl title rm --array "$array" film
	done
	note "viewers on $1 disks: $(tenths "${admitted[mirror]}") of $(tenths "${admitted[none]}") streams"
	expect_between "the percentage" $((admitted[mirror] * 100 / admitted[none])) "$2"
}

need_slowdisk
keep_no_blocks
set_parameter disk_timeout_s 5
run_cases test_the_two_copies_of_a_mirror_share_its_reads \
	"test_a_mirror_is_booked_for_one_failure "{"4 70","8 80"}
for scheme in ${SBVS_SCHEMES:-mirror-rotate parity-rotate}; do
	run_cases "test_no_packet_suffers_with $scheme"
done
run_cases "test_no_packet_suffers_from_any_two_disks rotate 4 72" \
	test_no_packet_suffers_from_wrong_data_and_a_hang_at_once
[[ -z ${SBVS_EVERY_DISK-} ]] || run_cases "test_no_packet_suffers_from_any_two_disks rotate 6 132" \
	"test_no_packet_suffers_from_any_two_disks wide 5 48" \
	"test_a_full_array_of_mirrors_loses_a_disk_of "{"4 70","8 80"}
