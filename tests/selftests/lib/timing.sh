# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# What the timed tests share. Sourced after streams.sh.

# A datagram leaves at the first tick after it is due, and is late one network cycle after that.
readonly TICK_MS=20
readonly LATE_MS=$((2 * TICK_MS))
readonly DRIFT_US=1000

[[ -z ${SBVS_GUEST_KERNEL-} || ${SBVS_ICOUNT-} ]] || skip "a guest keeps time only with --icount"

# make_slow_array COUNT MIB: like hard disks, these serve one request at a time, in 8 ms each.
make_slow_array() {
	local disk i

	disks=()
	for ((i = 0; i < $1; i++)); do
		make_null_disk disk "$2" irqmode=2 completion_nsec=8000000 hw_queue_depth=1 \
			max_sectors=1024
		disks+=("$disk")
	done
	create_array array "${disks[@]}"
}

# The guest's clock runs on while it waits for the host's files, so what the timed part will run
# is run once before it. tests/vm/list-resident sees to the rest.
rehearse() {
	start_receiver 1 --save --late $LATE_MS
	start_stream "$1" "rtp://127.0.0.1:$port"
	wait_for_bytes "$port" 1
	control seek "$id" 1
	vsctl stream stop "$id" >/dev/null
	stop_receivers
	unset next_port
}

# expect_on_time PORT: by the PCRs, and by the RTP timestamps too.
expect_on_time() {
	expect_whole "$1"
	expect_got "$1" late=0 drift_us=-$DRIFT_US..$DRIFT_US \
		rtp_late=0 rtp_drift_us=-$DRIFT_US..$DRIFT_US
}

# extremes FIELD FIRST-PORT COUNT: into $least, $most and $total.
extremes() {
	local i value

	least=${got[$2.$1]} most=$least total=0
	for ((i = $2; i < $2 + $3; i++)); do
		value=${got[$i.$1]}
		least=$((value < least ? value : least)) most=$((value > most ? value : most))
		total=$((total + value))
	done
}

# note_timing FIRST-PORT COUNT
note_timing() {
	local field figures=''

	for field in packets lost reordered late; do
		extremes $field "$@"
		figures+="${figures:+, }$total $field"
	done
	note "$2 streams: $figures"
	extremes worst_us "$@"
	note "latest packet: $most us behind its PCR time"
	extremes drift_us "$@"
	note "drift from start to end: $least to $most us"
}

# count_idle_wakeups TITLE SECONDS: once a stream of it has stopped, into $wakeups. The kernel has
# timers of its own, so the module's are picked out of a trace by name.
count_idle_wakeups() {
	local trace=/sys/kernel/debug/tracing event

	need_guest
	start_stream "$1" rtp://127.0.0.1:9 --loop
	defer eval "echo 0 >$trace/events/enable"
	for event in timer/{hr,}timer_expire_entry workqueue/workqueue_execute_start sched/sched_wakeup; do
		echo 1 >"$trace/events/$event/enable"
	done
	nap 2
	expect_between "the cycles that are seen with a stream" "$(grep -c '\[sbvs\]' $trace/trace)" 2
	vsctl stream stop "$id" >/dev/null
	nap 3
	: >$trace/trace
	nap "$2"
	wakeups=$(grep -c sbvs $trace/trace || true)
}
