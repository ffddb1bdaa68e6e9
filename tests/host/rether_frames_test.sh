#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The dissector of RETHER's frames, on the host.

. "$(dirname "$0")/../../scripts/lib.sh"

seeds=$top/tests/fuzz/rether_seeds

# The token, whose bytes the unit tests pin, and then the same cut short.
dissect() {
	local fields=(type sender subject generation rate_kbps left_ns turn member hold_ns served)
	local expected found

	expected='3 02:00:00:00:00:01 02:00:00:00:00:02 7 100000 65536 1'
	expected+=$' 02:00:00:00:00:01,02:00:00:00:00:02 524288,0 1,0 \n'
	expected+='3 02:00:00:00:00:01 02:00:00:00:00:02 7 100000      1'
	found=$({
		od -Ax -tx1 -v "$seeds/token"
		od -Ax -tx1 -v -N 100 "$seeds/token"
	} | text2pcap -q -e 0x88b5 - - | tshark -r - -X "lua_script:$top/contrib/rether.lua" \
		-T fields -E separator=/s "${fields[@]/#/-erether.}" -erether.malformed)
	diff <(echo "$expected") <(echo "$found")
}

echo 1..1
if output=$(dissect 2>&1); then
	echo "ok 1 Wireshark reads a token"
else
	echo "# ${output//$'\n'/$'\n'# }"
	echo "not ok 1 Wireshark reads a token"
	exit 1
fi
