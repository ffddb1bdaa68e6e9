#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A short run of every fuzzer, on the host.

FUZZ_SECONDS='' exec "$(dirname "$0")/../fuzz/run"
