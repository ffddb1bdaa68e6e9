#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A short run of the RTSP fuzzer, the same each time. FUZZ_RUNS and FUZZ_SEED change it.

. "$(dirname "$0")/../../scripts/lib.sh"

out=$build/fuzz
runs=${FUZZ_RUNS:-50000}

lock "$out"
make -s -C "$top/tests/fuzz" OUTPUT="$out"
rm -rf "$out/corpus"
mkdir "$out/corpus"

echo 1..1
if "$out/rtsp_fuzzer" -seed="${FUZZ_SEED:-1}" -runs="$runs" -max_len=1500 -artifact_prefix="$out/" \
	"$out/corpus" "$top/tests/fuzz/rtsp_seeds" &>"$out/log"; then
	grep DONE "$out/log" | sed 's/^/# /'
	echo "ok 1 the RTSP parsers survive $runs inputs"
else
	tail -n 60 "$out/log" | sed 's/^/# /'
	echo "not ok 1 the RTSP parsers survive $runs inputs"
	exit 1
fi
