# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# Paths and functions common to the build and test scripts.

set -euo pipefail
shopt -s inherit_errexit nullglob

# depmod and modprobe are not on an ordinary user's path.
PATH=$PATH:/usr/sbin:/sbin

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
build=$(realpath -m "${SBVS_BUILD:-$top/build}")
cache=$(realpath -m "${SBVS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/sbvs}")
export SBVS_BUILD=$build SBVS_CACHE=$cache

# The scripts run makes of their own, which must not inherit the top one's variables.
unset MAKEFLAGS MAKELEVEL MFLAGS

say() {
	echo "$*" >&2
}

die() {
	say "${0##*/}: $*"
	exit 1
}

# packages_for PURPOSE...: what scripts/packages lists for them, one a line.
packages_for() {
	local purpose

	for purpose; do
		sed -n "s/^$purpose  *//p" "$top/scripts/packages" | grep . ||
			die "no purpose '$purpose' in scripts/packages"
	done | tr ' ' '\n' | sort -u
}

# with_usr ROOT COMMAND...: COMMAND sees the /usr of ROOT, and the rest of this machine's files.
with_usr() {
	# shellcheck disable=SC2016
	PATH=/usr/bin:/usr/sbin LANG=C LC_ALL=C unshare --map-root-user --mount \
		sh -c 'mount --bind "$0/usr" /usr && exec "$@"' "$@"
}

# lock PATH: wait until no other script works on PATH, and hold it until this shell exits.
lock() {
	local fd

	mkdir -p "${1%/*}"
	exec {fd}>"$1.lock"
	flock -n "$fd" && return
	[[ ! -t 2 ]] || say "Waiting for another run to finish with $1"
	flock "$fd"
}

# cached NAME COMMAND...: print the cache's directory NAME, first running COMMAND inside it if it
# is not complete. The mark is written last, so an interrupted attempt is never used.
cached() (
	dir=$cache/$1
	shift
	[[ -e $dir/.complete ]] || lock "$dir"
	if [[ ! -e $dir/.complete ]]; then
		rm -rf "$dir"
		mkdir "$dir"
		cd "$dir"
		"$@" >&2
		touch "$dir/.complete"
	fi
	echo "$dir"
)
