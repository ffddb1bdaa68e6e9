#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# Use the client library as another project would: install it, build the example by pkg-config, and
# run that in a guest against the installed programs.

. "$(dirname "$0")/../../scripts/lib.sh"

read -ra kernels <<<"${KERNELS:-6.12}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
prefix=$scratch/stage/opt/sbvs
export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig
cases=0 failed=0

# check NAME FUNCTION: any command that fails ends the function, as a failure.
check() {
	"$2" &>log &
	if wait $!; then
		echo "ok $((++cases)) $1"
	else
		sed 's/^/# /' log
		echo "not ok $((++cases)) $1"
		failed=1
	fi
}

install_all() {
	make -C "$top" install DESTDIR="$scratch/stage" PREFIX=/opt/sbvs
	ls "$prefix"/{bin/{vsctl,vsctl-load,vsd},include/sbvs/viewer.hpp,lib/libsbvs-client.so.0}
	[[ $(pkg-config --modversion sbvs-client) == "$(<"$top/VERSION")" ]]
}

check_exports() {
	nm --dynamic --defined-only --demangle "$prefix/lib/libsbvs-client.so" >symbols
	grep -q 'Viewer::jump' symbols
	! grep -vE ' SBVS_CLIENT_0$| [A-Z] ([a-z ]+ for )?sbvs::client::(Viewer|Failure|Refused)\b' symbols
}

build_example() {
	local flags

	read -ra flags <<<"$(pkg-config --cflags --libs sbvs-client)"
	c++ -std=c++17 -Wall -Wextra -Wpedantic -Werror -o save_title \
		"$prefix/share/doc/sbvs/examples/save_title.cpp" "${flags[@]}"
}

run_example() {
	"$top/tests/selftests/media/make-clips" "$build/media"
	"$top/tests/vm/run" --no-build --kernel "${kernels[-1]}" --share "$scratch" -- sh -ec '
		PATH=$1/bin:$PATH
		export LD_LIBRARY_PATH=$1/lib
		vsctl array create /dev/vda
		vsctl title add "$2" --name film --verbatim --trick none
		vsd --listen 127.0.0.1:8554 2>vsd.log &
		until grep -qs serving vsd.log; do
			kill -0 $!
			sleep 0.1
		done
		./save_title rtsp://127.0.0.1:8554/film >saved.ts
		echo 0 >/sys/module/sbvs/parameters/max_streams
		./save_title rtsp://127.0.0.1:8554/film 2>refusal || echo "status $?" >>refusal
	' - "$prefix" "$build/media/constant.ts"
	cmp saved.ts "$build/media/constant.ts"
}

# The exception's type has to cross from the shared library to the program.
check_refusal() {
	cat refusal
	[[ $(<refusal) == 'The server is full: too many streams'*'status 3' ]]
}

echo 1..5
check "make install fills DESTDIR" install_all
check "the library exports only its header's classes" check_exports
check "the example builds through pkg-config" build_example
check "the example saves a title from the installed server" run_example
check "the example catches a refusal" check_refusal
exit $failed
