#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The guests must get a whole kernel, whatever state an upload has left Debian's archive in.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/scripts/apt.sh"
. "$top/tests/host/tap.sh"

apt-cache() {
	printf '%s\n' "${archive[@]}"
}

# expect NAME SERIES RELEASE
expect() {
	check_eq "$1" "$(apt_newest_kernel "$2" || echo none)" "$3"
}

archive=(
	linux-headers-6.1.0-{9,59}-{amd64,rt-amd64,common}
	linux-image-6.1.0-{9,59}-{amd64,rt-amd64}{,-unsigned}
	linux-{headers,image}-6.12-amd64
	linux-image-6.12.121+deb12-amd64
	linux-headers-6.12.122+deb12-{amd64,cloud-amd64,common}
	linux-image-6.12.122+deb12-{amd64,cloud-amd64}-unsigned
)
expect "newest plain kernel of the series" 6.1 6.1.0-59-amd64
expect "release not yet signed" 6.12 6.12.122+deb12-amd64
expect "series that the archive lacks" 6.6 none

archive+=(linux-headers-6.1.0-60-amd64 linux-image-6.1.0-61-amd64{,-unsigned})
expect "headers or image alone passed over" 6.1 6.1.0-59-amd64

archive=(
	linux-image-6.18.{9,15}+deb13-amd64 linux-image-6.19.6+deb13-amd64
	linux-{headers,image}-6.12.117+deb13-amd64 linux-image-6.12.117+deb13-amd64-unsigned
	linux-{headers,image,binary-unsigned}-7.{3.8,10.1}+deb13-{amd64,rt-amd64}
	linux-{headers,image,binary-unsigned}-7.11-rc2-amd64
)
expect "newest of all, whose image is split" any 7.10.1+deb13-amd64
check_eq "image without headers" "$(apt_newest_image 6.18)" 6.18.15+deb13-amd64

finish
