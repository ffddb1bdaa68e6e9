#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "vsctl plan" reads traces through the real sandbox.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
printf '%s\n' 9000 500 500 >sizes
printf '%s\n' '7 90000' '3 5000' '8 5000' >bits

# says REGEX ARGUMENT...
says() {
	local output

	output=$("$build/bin/vsctl" plan --json --max-streams 1 --cycle 1 --blocks ctl "${@:2}" 2>&1) || true
	echo "$output"
	[[ $output =~ $1 ]]
}

check "an assumed frame rate is named" says 'taken as 25 frames a second.*--fps' sizes
check "a trace may come through a pipe" says '"bits_per_s": 8[0-9]{5},' --fps 30 - <sizes
check "the options reach the parser" says '"bits_per_s": 10[0-9]{5},' --fps 30 --column 2 --bits bits
check "its advice names an option" says "cannot use 'bits' as a trace: line 1: .* --column" bits
finish
