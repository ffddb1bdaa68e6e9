#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Where the pacers run, in a guest that has isolated CPUs and two NUMA nodes.

. "$(dirname "$0")/../../scripts/lib.sh"

kernel=${KERNELS:-6.12} kernel=${kernel##* }
exec "$top/tests/vm/run" --no-build --kernel "$kernel" --numa --e1000e \
	--append 'isolcpus=1 nohz_full=2' -- "$build/selftests/sbvs/place_pacers.sh"
