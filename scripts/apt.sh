# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Questions to, and downloads from, the Debian archive. Source lib.sh first.

apt_as_root() {
	local sudo=()

	((EUID == 0)) || sudo=(sudo)
	"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
		apt-get -q -o DPkg::Lock::Timeout=600 "$@" >&2 </dev/null
}

# apt_field PACKAGE FIELD: a control field of the version that apt would install.
apt_field() {
	apt-cache show --no-all-versions "$1" 2>/dev/null | sed -n "s/^$2: //p" | grep .
}

# apt_dependency PACKAGE PATTERN: the name of PACKAGE's dependency that matches.
apt_dependency() {
	apt_field "$1" Depends | grep -oE "$2[^ ,]*" | sed -n 1p | grep . ||
		die "apt knows no $2* for $1"
}

# apt_remember NAME COMMAND...: COMMAND's answer about NAME, kept until the package lists change,
# as apt takes a second to give it.
apt_remember() {
	local memo=$cache/versions/$1 answer

	if [[ ! -s $memo || /var/lib/apt/lists -nt $memo ]]; then
		answer=$("${@:2}") || {
			apt_as_root update
			answer=$("${@:2}") || die "apt knows no $1"
		}
		mkdir -p "${memo%/*}"
		echo "$answer" >"$memo.$$"
		mv "$memo.$$" "$memo"
	fi
	cat "$memo"
}

apt_version() {
	apt_remember "$1" apt_field "$1" Version
}

# apt_newest_kernel SERIES: the newest release that has both headers and an unsigned image. Signed
# images and meta-packages reach the archive later, and until then name headers that are gone.
apt_newest_kernel() {
	apt-cache pkgnames linux- |
		sed -nE 's/^linux-headers-(.*)/\1/p; s/^linux-image-(.*)-unsigned$/\1/p' |
		grep -xE "${1//./\\.}\.[0-9]+(-[0-9]+|\+deb[0-9]+)-amd64" |
		sort -V | uniq -d | tail -n 1 | grep .
}

# apt_unpack PACKAGE...: unpack into the current directory, without installing.
apt_unpack() {
	local deb

	say "Downloading $* into $PWD"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" ||
		die "the download failed; if the package lists are old, run 'apt-get update'"
	for deb in ./*.deb; do
		dpkg-deb -x "$deb" .
		rm "$deb"
	done
}
