#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# On a new Debian 13, follow the manual: build the packages, and install them. Then their programs,
# with that release's FFmpeg, load and play titles in a guest, and the unit tests run with it too.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/scripts/apt.sh"
. "$top/tests/host/tap.sh"

systems=$top/tests/host/systems
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cat >inside <<-'EOF'
	set -e
	cd /srv
	make deb
	apt-get install -y --no-install-recommends ./build/deb/*.deb
	mkdir /out
	cp build/deb/sbvs-tools_*.deb /out
	vsctl --version >/out/version
	modinfo -F version /lib/modules/*/updates/dkms/sbvs.ko* >/out/module || true
	apt-get purge -y sbvs-dkms sbvs-tools
	find /lib/modules /usr/bin -name 'sbvs.ko*' -o -name 'vsctl*' >/out/left
EOF

# The system is never booted, so it needs no initramfs, and is thrown away. A mount in its /dev
# could still be busy then.
build_and_install() {
	git -C "$top" ls-files -z --cached --others --exclude-standard |
		tar -C "$top" --null --ignore-failed-read -T - -cf source.tar
	env -u SBVS_BUILD -u SBVS_CACHE INITRD=No DEB_CXXFLAGS_APPEND=-g0 \
		mmdebstrap --variant=apt --include=make,linux-headers-amd64 --dpkgopt=force-unsafe-io \
		--skip=chroot/mount/dev \
		--customize-hook='tar-in source.tar /srv' --customize-hook='copy-in inside /' \
		--customize-hook='chroot "$1" sh /inside' --customize-hook='copy-out /out .' \
		trixie /dev/null "deb $(apt_archive bookworm) trixie main" &>log || {
		tail -n 60 log
		return 1
	}
}

use_programs() {
	local packages root

	mapfile -t packages < <(packages_for shell &&
		dpkg-deb --field out/*.deb Depends | grep -oP '(^|, )\Klib[^ ,]+')
	root=$("$top/scripts/trixie-root" amd64 "${packages[@]}") || return
	dpkg-deb -x out/*.deb tools && "$top/scripts/guest-module" newest || return
	"$top/tests/vm/run" --no-build --kernel newest --root "$root" --share . \
		--env "SBVS_MEDIA=$build/media" -- sh -ec '
		PATH=$PWD/tools/usr/bin:$PATH
		"$0/write-titles" trixie
		"$0/read-titles" trixie "$1"' "$systems" "$build/selftests/sbvs/receiver"
}

# No package's scripts have run there, so the libraries that they would link are named.
run_unit_tests() {
	local packages root lib=/usr/lib/x86_64-linux-gnu

	mapfile -t packages < <(packages_for kbuild build unit)
	root=$("$top/scripts/trixie-root" amd64 "${packages[@]}") || return
	SBVS_BUILD=$build/trixie CC=gcc CXX=g++ LD_LIBRARY_PATH=$lib/blas:$lib/lapack \
		with_usr "$root" sh -ec '
		"$0/build-userspace" unit
		"$0/gtest-tap" "$SBVS_BUILD/unit/unit_tests"' "$top/scripts"
}

pictures_of() {
	ffmpeg -nostdin -v error -i "$1" -an -fps_mode passthrough -f md5 -
}

"$top/scripts/setup" trixie >&2
set +e
version=$(<"$top/VERSION")
check "the packages build and install" build_and_install
# A build from source takes them for errors.
check_eq "the compiler has no warning" "$(grep -E '^[^ ]+:[0-9]+:[0-9]+: warning:' log)" ''
check_eq "vsctl runs" "$(cat out/version)" "vsctl $version"
check_eq "DKMS builds the module" "$(cat out/module)" "$version"
check_eq "a purge removes both" "$(cat out/left 2>&1)" ''
check "the programs load, export and play titles" use_programs
check_eq "an MP4 keeps every picture" "$(pictures_of expected/trixie-guarded-mp4.exported)" \
	"$(pictures_of "$build/media/short.mp4")"
check "the unit tests pass" run_unit_tests
finish
