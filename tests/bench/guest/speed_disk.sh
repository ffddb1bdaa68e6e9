#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# The guest's half of tests/bench/disk. Documentation/measurements.md has the method.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/timing.sh"
. "$here/lib/slowdisk.sh"
. "$here/lib/load.sh"
. "$here/speed.sh"

readonly TITLES=$SBVS_TITLES CYCLE=2s KEEP_PERCENT=2 LOOK_AHEAD=1
# A trial ends before any title has been read to its end, which would relieve the disks.
readonly RAMP_S=5 PEER_RAMP_S=10 TRIAL_S=$((SBVS_TITLE_S - 12)) SPARE_S=15
readonly MD=/dev/md77 READ_AHEAD=/sys/block/md77/queue/read_ahead_kb BEST_CHUNK_KIB=16384
# Eight disks in the same style would need 60 GiB, so these have a quarter-second cycle.
readonly LIGHT_BITS=4000000 LIGHT_TITLES=80 LIGHT_TITLE_S=24 LIGHT_RAMP_S=3 LIGHT_TRIAL_S=15
readonly ROOM_PERCENT=104 STRIDE=37

# make_full_disks COUNT TITLES SECONDS BITS-A-SECOND: the titles reach into every zone.
make_full_disks() {
	make_slowdisks "$1" hdd7200 $((($2 * $3 * $4 * ROOM_PERCENT / 800 / $1 >> 20) + 8))
}

# each_title COUNT COMMAND...: runs it with each number, so shuffled that the first few titles, which
# are the ones played, lie all over the disks.
each_title() {
	local i

	for ((i = 0; i < $1; i++)); do
		"${@:2}" $((i * STRIDE % $1))
	done
}

free_kib() {
	local name kib

	while read -r name kib _; do
		[[ $name != MemFree: ]] || echo "$kib"
	done </proc/meminfo
}

uncache() {
	dd "if=$1" iflag=nocache count=0 status=none
}

# trial RAMP SECONDS COMMAND...: COMMAND starts $sender. Sets $clean, and if so $streams, $rate in bytes
# of TS a second, and $kib, the most memory that each took. The rate is at most what the disks gave,
# as buffers that run down could hide an overload for this long.
trial() {
	local checker before least now sent=0 took=0 read began end

	spawn "$here/tap" $WIRE $(($1 + $2 + SPARE_S)) $LATE_MS --headers >tapped
	checker=$!
	nap 2
	before=$(free_kib) least=$before clean=0
	"${@:3}"
	nap "$1"
	count_slowdisks "${disks[@]}"
	read=${counts[read_bytes]} began=${EPOCHREALTIME/./}
	# By the clock, as a busy guest stretches whatever a script counts.
	end=$((began + $2 * 1000000))
	while [[ -e /proc/$sender ]] && ((${EPOCHREALTIME/./} < end)); do
		meter $WIRE 1
		sent=$((sent + metered[bytes] - UDP_FRAMING * metered[packets]))
		took=$((took + metered[elapsed_ns]))
		now=$(free_kib)
		least=$((now < least ? now : least))
	done
	if [[ -e /proc/$sender ]]; then
		count_slowdisks "${disks[@]}"
		read=$(((counts[read_bytes] - read) * 1000000 / (${EPOCHREALTIME/./} - began)))
		end_process "$sender"
		wait $checker
		read_fields tapped cat tapped
		clean=$((tapped[late] + tapped[lost] + tapped[wrong] == 0)) streams=${tapped[flows]}
		rate=$((sent * 1000 * (DATAGRAM - RTP_HEADER) / (took * DATAGRAM / 1000000)))
		[[ -z ${VERBOSE-} ]] || note "sent $rate and read $read bytes a second, $took ns metered"
		rate=$((rate < read ? rate : read)) kib=$(((before - least) / streams))
	fi
	end_process $checker
}

start_sbvs() {
	start_many_streams film "$1" --fill --distinct
	read_json "$(vsctl admission show --array "$array" --json)"
	reserved_kib=$((json[memory_reserved_bytes] / json[streams] / 1024))
}

# sbvs_trial RAMP SECONDS TITLES
sbvs_trial() {
	local hits

	read_json "$(vsctl admission show --array "$array" --json)"
	hits=${json[cache_hits]}
	trial "$1" "$2" start_sbvs "$3"
	((clean)) || fail "SBVS had faults: $(<tapped)"
	expect_between "the streams, which must be fewer than the titles" "$streams" 1 $(($3 - 1))
	read_json "$(vsctl admission show --array "$array" --json)"
	expect_eq "blocks that were shared" $((json[cache_hits] - hits)) 0
}

# report NAME WHAT
report() {
	figure "$2" "$streams" streams
	figure "  delivered" "$(ratio "$rate" 1000000)" MB/s
	figure "  memory a stream, at most" "$(ratio "$kib" 1024)" MiB
	keep "$1" "$rate"
}

# make_calibrated_array CYCLE: on $disks.
make_calibrated_array() {
	create_array array "${disks[@]}" --cycle "$1"
	vsctl array calibrate --array "$array" >/dev/null
}

load_heavy() {
	vsctl title add --array "$array" --verbatim --trick none "$SBVS_FILMS/film.$1.ts" >/dev/null
	uncache "$SBVS_FILMS/film.$1.ts"
}

load_light() {
	add_bursty_title "film.$1" $(($1 + 1)) $LIGHT_TITLE_S $LIGHT_BITS --trick none \
		--layout decluster:4
}

# test_sbvs CYCLE LOOK-AHEAD...: a longer cycle buys streams with memory.
test_sbvs() {
	local look_ahead

	make_full_disks 2 "$TITLES" "$SBVS_TITLE_S" "$SBVS_BITS"
	make_calibrated_array "$1"
	without_mechanics each_title "$TITLES" load_heavy
	for look_ahead in "${@:2}"; do
		set_policy trace --look-ahead "$look_ahead" --keep $KEEP_PERCENT
		sbvs_trial $RAMP_S $TRIAL_S "$TITLES"
		report "sbvs.$1.$look_ahead" "SBVS, $1 cycle, look-ahead $look_ahead"
		figure "  reserved a stream" "$(ratio "$reserved_kib" 1024)" MiB
		[[ $1.$look_ahead != "$CYCLE.$LOOK_AHEAD" ]] || keep memory "$kib"
	done
}

copy_heavy() {
	dd "if=$SBVS_FILMS/film.$1.ts" "of=mnt/film.$1.ts" bs=16M oflag=direct status=none
	uncache "$SBVS_FILMS/film.$1.ts"
	ln -s "$scratch/../times/film.$1.aux" mnt
}

uncache_copy() {
	uncache "mnt/film.$1.ts"
}

# make_raid [MDADM-OPTION...]: with queues so long that read-ahead never waits for a place.
make_raid() {
	local disk

	make_full_disks 2 "$TITLES" "$SBVS_TITLE_S" "$SBVS_BITS"
	for disk in "${disks[@]}"; do
		echo mq-deadline >"/sys/block/${disk##*/}/queue/scheduler"
		echo 2048 >"/sys/block/${disk##*/}/queue/nr_requests"
	done
	need_module raid0
	MDADM_NO_UDEV=1 "$SBVS_MDADM" --create --quiet $MD --level 0 --raid-devices 2 "$@" "${disks[@]}"
	defer "$SBVS_MDADM" --stop --quiet $MD
	mke2fs -q -t ext4 -m 0 -T largefile4 -O ^has_journal $MD
	mkdir mnt
	mount -o noatime $MD mnt
	defer umount "$scratch/mnt"
	without_mechanics each_title "$TITLES" copy_heavy
	sync
}

# Read-ahead was measured to hold about half its size and 2 MiB, and the peer may fill the rest of
# the memory that SBVS took.
start_peer() {
	local spare_kib=$(($(kept memory) - $(<$READ_AHEAD) / 2 - 2048))

	: >said
	spawn chrt -f 1 "$here/tuned_sender" connected mnt/film $FAR $FIRST_PORT "$1" \
		$((spare_kib * 1024 * 8000 / SBVS_BITS)) >said
	sender=$!
	wait_for has_spoken said
}

# find_most NAME WHAT: by halving.
find_most() {
	local passed=0 failed=$((TITLES + 1)) try best

	while ((failed - passed > 1)); do
		try=$(((passed + failed) / 2))
		each_title "$TITLES" uncache_copy
		trial $PEER_RAMP_S $TRIAL_S start_peer $try
		[[ -z ${VERBOSE-} ]] || note "$2: $try streams, clean $clean"
		if ((clean)); then
			passed=$try best=("$rate" "$kib")
		else
			failed=$try
		fi
	done
	expect_between "the peer's streams" $passed 1
	streams=$passed rate=${best[0]} kib=${best[1]}
	report "$@"
}

test_default_peer() {
	make_raid
	find_most default "Peer, default read-ahead of $(<$READ_AHEAD) KiB"
}

test_best_peer() {
	local eighths read_ahead

	make_raid --chunk $BEST_CHUNK_KIB
	for eighths in 4 5; do
		read_ahead=$(($(kept memory) * eighths / 8 / 1024 * 1024))
		echo $read_ahead >$READ_AHEAD
		find_most "best.$eighths" "Peer, read-ahead of $read_ahead KiB"
	done
	keep best $(($(kept best.4) > $(kept best.5) ? $(kept best.4) : $(kept best.5)))
}

# test_disks COUNT
test_disks() {
	local titles=$(($1 * LIGHT_TITLES))

	make_full_disks "$1" $titles $LIGHT_TITLE_S $LIGHT_BITS
	make_calibrated_array 250ms
	without_mechanics each_title $titles load_light
	sbvs_trial $LIGHT_RAMP_S $LIGHT_TRIAL_S $titles
	report "disks.$1" "SBVS at 4 Mb/s with a 250 ms cycle, on $1 of the disks"
}

condition "The disks are modelled (hdd7200)."
condition "These are not the default settings, which tests/bench/defaults measures. The ratios are" \
	"for 40 Mb/s, a $CYCLE cycle, --keep $KEEP_PERCENT and a look-ahead of $LOOK_AHEAD."
condition "The peer gets the memory that SBVS touched, not the larger amount that SBVS reserved." \
	"memory_mb is set above what the guest has."
need_slowdisk
keep_no_blocks
# Streams reserve for their peaks, which never all come at once.
set_parameter memory_mb 65536
make_wire
mkdir times
cp "$SBVS_FILMS"/*.aux times
run_cases test_sequential_rate "test_sbvs "{250ms,500ms,1s}" $LOOK_AHEAD" "test_sbvs $CYCLE 0 1 2" \
	test_default_peer test_best_peer "test_disks 1" "test_disks 8"

ours=sbvs.$CYCLE.$LOOK_AHEAD
if [[ -e $KEPT.$ours && -e $KEPT.sequential ]]; then
	result disk.percent_of_sequential "SBVS against the disks' sequential rate" \
		"$(ratio $((100 * $(kept $ours))) $((2 * $(kept sequential))))" %
fi
compare disk.against_default_peer "SBVS against the peer's default" $ours default
compare disk.against_best_peer "SBVS against the peer's best" $ours best
compare disk.eight_against_one "Eight disks against one" disks.8 disks.1
