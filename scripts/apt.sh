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
	apt_field "$1" Depends | grep -oE "$2[^ ,]*" | sed -n 1p
}

# apt_version PACKAGE: remembered until the package lists change, as apt takes a second to answer.
apt_version() {
	local memo=$cache/versions/$1 version

	if [[ ! -s $memo || /var/lib/apt/lists -nt $memo ]]; then
		version=$(apt_field "$1" Version) || {
			apt_as_root update
			version=$(apt_field "$1" Version) || die "apt knows no package $1"
		}
		mkdir -p "${memo%/*}"
		echo "$version" >"$memo.$$"
		mv "$memo.$$" "$memo"
	fi
	cat "$memo"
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
