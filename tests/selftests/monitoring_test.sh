#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# What the module tells of itself, on every kernel.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/monitoring.sh"

test_modinfo_describes_every_parameter() {
	local described file count=0

	need_guest
	described=$'\n'$(modinfo --field parm sbvs)
	for file in /sys/module/sbvs/parameters/*; do
		expect_match "${file##*/}" "$described" $'\n'"${file##*/}:[A-Z][^"$'\n'"]*default"
		count=$((count + 1))
	done
	expect_eq "the parameters in sysfs" "$count" "$(grep -c . <<<"$described")"
}

read_totals() {
	top=$(vsctl top --json)
	read_json "${top%%\"disks\"*}"
}

has_sent() {
	read_totals
	((json[packets] > $1))
}

test_totals_outlast_their_streams_and_their_array() {
	local before plays

	need_guest
	read_totals
	before=${json[packets]} plays=${json[plays]}
	make_hostile_array
	start_receiver 1
	start_stream "$HOSTILE" "udp://127.0.0.1:$port" --loop
	wait_for has_sent "$before"
	stop_array "$array"
	stop_receivers
	read_totals
	expect_eq packets $((json[packets] - before)) "${got[$port.packets]}"
	expect_eq plays $((json[plays] - plays)) 1
}

test_links_are_those_of_the_callers_namespace() {
	local link='"device": "([a-z]+)",[^}]*"bits_per_s": 10000000000,[^}]*"streams": ([0-9])'

	make_hostile_array
	make_link one 1
	make_link two 2
	start_stream "$HOSTILE" udp://10.8.2.2:9 --paused
	start_stream "$HOSTILE" udp://10.8.1.2:9 --paused
	start_stream "$HOSTILE" udp://10.8.1.2:9 --paused
	expect_match "the links" "$(vsctl top --json)" "$link.*$link"
	expect_eq "their streams" "${BASH_REMATCH[*]:1}" "one 2 two 1"
	expect_match "another namespace's" "$(unshare --net vsctl top --json)" '"links": \[\]'
}

test_the_modules_sentences_are_printable() {
	make_hostile_array
	make_link "$HOSTILE_DEVICE" 3
	vsctl net enable "$HOSTILE_DEVICE" --rate 10M --cycle 100ms >/dev/null
	# vsctl would have escaped these bytes in another way.
	expect_exit $REFUSED vsctl net reserve "$HOSTILE_DEVICE" --port 9 --rate 20M
	expect_match "the refusal" "$output" 'on é"\?\[2J\?\?\?: it needs'
}

run_cases test_modinfo_describes_every_parameter test_totals_outlast_their_streams_and_their_array \
	test_links_are_those_of_the_callers_namespace test_the_modules_sentences_are_printable
