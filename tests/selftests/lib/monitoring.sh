# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Metrics, traces, and things for them to show. Sourced after streams.sh.

# Text, then C0, DEL, C1, broken UTF-8, a line separator and an override of direction.
readonly HOSTILE=$'七"\\\e[2J\n\x7f\xc2\x9b\xff\xe2\x80\xa8\xe2\x80\xae'
readonly HOSTILE_DEVICE=$'é"\e[2J\xc2\x9b\xff'

declare -A metric=() earlier=()

# Starts an array and a title that are both called $HOSTILE, as $array.
make_hostile_array() {
	need_module loop
	array=$("$here/name_title" "$HOSTILE" "$HOSTILE")
	defer stop_array "$array"
}

# make_link DEVICE N: a device of 10 Gb/s that leads to 10.8.N.2, where nobody listens.
make_link() {
	need_module veth
	ip link add name "$1" up arp off type veth peer name "end$2"
	defer ip link delete "end$2"
	ip link set "end$2" up
	ip address add "10.8.$2.1/24" dev "$1"
}

# fetch_metrics [PORT]: the lines of the page, into $page.
fetch_metrics() {
	local socket line

	# vsd reuses a page for this long.
	nap 0.25
	exec {socket}<>"/dev/tcp/127.0.0.1/${1:-9554}" || return
	printf 'GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n' >&"$socket"
	cat <&"$socket" >page
	exec {socket}<&-
	{
		read -r line && [[ $line == "HTTP/1.1 200 "* ]] || return
		while read -r line && [[ $line != $'\r' ]]; do :; done
		mapfile -t page
	} <page
}

# Reads the samples into $metric, without "sbvs_", quotes or the labels of arrays and disks' devices.
# Those of the scrape before go to $earlier.
scrape() {
	local line name

	for name in "${!metric[@]}"; do
		earlier[$name]=${metric[$name]}
	done
	metric=()
	wait_for fetch_metrics
	for line in "${page[@]}"; do
		[[ $line == sbvs_* ]] || continue
		name=${line:5} name=${name% *}
		[[ $name != disk_* ]] || name=${name%%\{*}\{${name#*,device=\"*\"}
		name=${name//\"/} name=${name/\{,/\{}
		metric[${name%\{\}}]=${line##* }
	done
}

# expect_metric NAME LEAST [MOST]
expect_metric() {
	expect_between "$1" "${metric[$1]-}" "$2" "${3-$2}"
}

# expect_rise NAME LEAST [MOST]: since the scrape before.
expect_rise() {
	expect_between "the rise of $1" $((${metric[$1]} - ${earlier[$1]:-0})) "$2" "${3-$2}"
}

# microseconds SECONDS
microseconds() {
	local fixed

	printf -v fixed %.6f "$1"
	echo $((10#${fixed/./}))
}

# start_trace EVENT...: in a buffer of the case's own.
start_trace() {
	local event

	tracing=/sys/kernel/debug/tracing/instances
	[[ -d $tracing ]] || skip "the kernel has no tracing in debugfs"
	tracing+=/sbvstest$SRANDOM
	mkdir "$tracing"
	defer rmdir "$tracing"
	for event; do
		echo 1 >"$tracing/events/sbvs/sbvs_$event/enable"
	done
}

# read_trace EVENT: stops the trace, and leaves what follows the event's name in $traced.
read_trace() {
	echo 0 >"$tracing/tracing_on"
	mapfile -t traced < <(LC_ALL=C sed -n "s/^.*: sbvs_$1: //p" "$tracing/trace")
}
