#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# RETHER's frames, on the host: a short run of their fuzzer, the same each time unless FUZZ_RUNS
# or FUZZ_SEED changes it, and their dissector.

. "$(dirname "$0")/../../scripts/lib.sh"

out=$build/fuzz-rether
seeds=$top/tests/fuzz/rether_seeds
runs=${FUZZ_RUNS:-50000}

fuzz() {
	make -s -C "$top/tests/fuzz" OUTPUT="$out" "$out/rether_fuzzer" &&
		"$out/rether_fuzzer" -seed="${FUZZ_SEED:-1}" -runs="$runs" -max_len=2000 -timeout=60 \
			-artifact_prefix="$out/" "$out/corpus" "$seeds"
}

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

# check NUMBER FUNCTION NAME
check() {
	if "$2" &>"$out/log"; then
		echo "ok $1 $3"
	else
		tail -n 60 "$out/log" | sed 's/^/# /'
		echo "not ok $1 $3"
		status=1
	fi
}

lock "$out"
rm -rf "$out/corpus"
mkdir -p "$out/corpus"

status=0
echo 1..2
check 1 fuzz "a node survives $runs runs of frames"
check 2 dissect "Wireshark reads a token"
exit $status
