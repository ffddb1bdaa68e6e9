# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Questions to, and downloads from, the Debian archive. Source lib.sh first.

# Set by apt_use_trixie. Without them the questions go to the machine's own apt.
apt_options=() apt_state=''

apt_as_root() {
	local sudo=()

	((EUID == 0)) || sudo=(sudo)
	"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
		apt-get -q -o DPkg::Lock::Timeout=600 "$@" >&2 </dev/null
}

# apt_archive SUITE: where this machine gets it.
apt_archive() {
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' "Codename: $1" 'Origin: Debian' | sed -n 1p |
		grep . || die "apt has no source for $1; run 'apt-get update'"
}

# apt_use_trixie ARCH: from now on, ask about Debian 13 and its backports, as a machine of ARCH with
# nothing installed would. These lists are in the cache, and are renewed when the machine's are.
apt_use_trixie() {
	apt_state=$cache/apt-trixie-$1
	apt_options=(-c "$apt_state/config")
	(
		lock "$apt_state"
		[[ /var/lib/apt/lists -nt $apt_state/updated ]] || exit 0
		mkdir -p "$apt_state/lists/partial"
		apt_describe_trixie "$1"
		apt-get "${apt_options[@]}" -qq --error-on=any update >&2 ||
			[[ -e $apt_state/updated ]] || die "cannot get the package lists of Debian 13"
		touch "$apt_state/updated"
	)
}

apt_describe_trixie() {
	local archive

	archive=$(apt_archive "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)")
	cat >"$apt_state/trixie.sources" <<-EOF
		Types: deb
		URIs: $archive
		Suites: trixie trixie-backports
		Components: main
		Signed-By: /usr/share/keyrings/debian-archive-keyring.gpg

		Types: deb-src
		URIs: $archive
		Suites: trixie-backports
		Components: main
		Signed-By: /usr/share/keyrings/debian-archive-keyring.gpg
	EOF
	cat >"$apt_state/config" <<-EOF
		#clear APT::Update;
		#clear APT::Architectures;
		#clear APT::Default-Release;
		APT { Architecture "$1"; Architectures { "$1"; }; Sandbox::User "$(id -un)"; };
		Acquire::Languages "none";
		Dir::Etc { SourceList "/dev/null"; SourceParts "$apt_state"; };
		Dir::Etc { Preferences "/dev/null"; PreferencesParts "/dev/null"; };
		Dir::State "$apt_state" { Status "/dev/null"; };
		Dir::Cache "$apt_state" { PkgCache "packages.bin"; SrcPkgCache "sources.bin"; };
	EOF
}

# apt_field PACKAGE FIELD: a control field of the version that apt would install.
apt_field() {
	apt-cache "${apt_options[@]}" show --no-all-versions "$1" 2>/dev/null |
		sed -n "s/^$2: //p" | grep .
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
			[[ $apt_state ]] || apt_as_root update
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

# apt_newest_kernel SERIES [FLAVOUR]: the newest release that has both headers and an unsigned image.
# Signed images and meta-packages reach the archive later, and until then name headers that are
# gone. The series "any" leaves out only release candidates.
apt_newest_kernel() {
	apt-cache "${apt_options[@]}" pkgnames linux- |
		sed -nE 's/^linux-headers-(.*)/\1/p; s/^linux-image-(.*)-unsigned$/\1/p
			s/^linux-binary-unsigned-(.*)/\1/p' |
		apt_of_series "$@" | uniq -d | tail -n 1 | grep .
}

# apt_newest_image SERIES: backports keep a series' signed images for longer than its headers.
apt_newest_image() {
	apt-cache "${apt_options[@]}" pkgnames linux-image- | sed 's/^linux-image-//' |
		apt_of_series "$1" | tail -n 1 | grep .
}

# apt_of_series SERIES [FLAVOUR]: those releases on standard input, oldest first.
apt_of_series() {
	local series=${1//./\\.}

	[[ $1 != any ]] || series='[0-9]+\.[0-9]+'
	grep -xE "$series(\.[0-9]+)?(-[0-9]+|\+deb[0-9]+(\+[0-9]+)?)-${2:-amd64}" | sort -V
}

# apt_closure PACKAGE...: those packages and all that they need. For use after apt_use_trixie.
apt_closure() {
	apt-get "${apt_options[@]}" --simulate --no-install-recommends install "$@" |
		sed -n 's/^Inst \([^ ]*\) .*/\1/p'
}

# apt_unpack PACKAGE...: unpack into the current directory, without installing.
apt_unpack() {
	local what=$*

	(($# < 10)) || what="$# packages"
	say "Downloading $what into $PWD"
	apt-get "${apt_options[@]}" -qq -o APT::Sandbox::User="$(id -un)" download "$@" ||
		die "the download failed; if the package lists are old, run 'apt-get update'"
	printf '%s\0' ./*.deb | xargs -0 -I{} dpkg-deb -x {} .
	rm ./*.deb
}
