#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# Install into a directory, and use what is there as others would: the client library by pkg-config,
# the programs in a guest, the man pages and the completion. tests/install boots a whole system.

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
	"$top/tests/tools/media/make-clips" "$build/media"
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

check_paths() {
	grep -x 'ExecStart=/opt/sbvs/bin/vsd' "$prefix/lib/systemd/system/vsd.service"
	[[ $(ls stage) == opt ]]
	! grep -rI -e @BINDIR@ -e @COMMANDS@ -e "$scratch" "$prefix"
}

# options_below PROGRAM WORD...: those in the help of that command and of all below it.
options_below() {
	local help word

	help=$("$prefix/bin/$1" "${@:2}" --help)
	grep -oE '^  (-.,)?--[a-z-]+' <<<"$help" | grep -oE -e '--.*'
	sed -nE '/^Subcommands:/,/^$/s/^  ([a-z]+) .*/\1/p' <<<"$help" | while read -r word; do
		options_below "$@" "$word"
	done
}

check_man_pages() {
	local program option

	mandoc -T lint -W warning "$prefix"/share/man/man?/{sbvs.7,vsctl.8,vsd.8}
	for program in vsctl vsd; do
		mandoc -T ascii -O width=500 "$prefix/share/man/man8/$program.8" | sed 's/.\x08//g' >page
		options_below "$program" | sort -u >options
		[[ -s options ]]
		while read -r option; do
			grep -qe "$option" page || die "$program.8 lacks $option"
		done <options
	done
}

# The samples show every setting, some of them in comments.
check_settings_pages() {
	local name page setting

	for name in vsd sbvs-boot sbvs-channels; do
		page=$prefix/share/man/man5/$name.toml.5
		mandoc -T lint "$page"
		sed -nE 's/^(# )?([a-z_]+)(\.[a-z]+)? = .*/\2/p' \
			"$prefix/share/sbvs/${name#sbvs-}.toml" >settings
		[[ -s settings ]]
		grep -xA1 '\.TP' "$page" >entries
		while read -r setting; do
			grep -qw "$setting" entries || die "$name.toml.5 lacks $setting"
		done <settings
	done
}

check_manual() {
	diff -r --exclude=man "$top/Documentation" "$prefix/share/doc/sbvs/Documentation"
}

# A real shell gets the keys, and prints the arguments that they came to.
check_completion() {
	local names=('Alien: Covenant' 'a$(touch pwned)`id`*' "It's \"七人\"")

	cat >rc <<-EOF
		. $prefix/share/bash-completion/completions/vsctl
		vsctl() {
			if [[ \$1 == complete ]]; then command vsctl "\$@"; else echo "\${@: -1}" >>typed; fi
		}
	EOF
	printf 'vsctl %b\t\n' 'ti\tsh\tAl' 'title rm Alien:' "title pin 'Alien: C" 'title show a' \
		'stream start --array films "It' 'array stop --array=fi' 'title add exam' >keys
	touch example.mp4
	"$top/tests/vm/run" --no-build --kernel "${kernels[-1]}" --share "$scratch" -- bash -ec '
		vsctl array create /dev/vda --name films
		for name in "${@:2}"; do
			vsctl title add "$1" --name "$name" --verbatim --trick none
		done
		HISTFILE=/dev/null bash --rcfile rc -i <keys
	' - "$build/media/constant.ts" "${names[@]}"
	printf '%s\n' "${names[0]}"{,} "${names[@]}" --array=films example.mp4 | diff - typed
	[[ ! -e pwned ]]
}

# Building them takes minutes, so this goes only as far as CMake.
configure_debs() {
	unset PKG_CONFIG_LIBDIR
	mkdir shims
	printf '#!/bin/sh\ncmake -B build -G Ninja && touch ../configured.deb\n' >shims/dpkg-buildpackage
	chmod +x shims/dpkg-buildpackage
	PATH=$PWD/shims:$PATH SBVS_BUILD=$PWD/build "$top/packaging/build-debs"
}

uninstall_all() {
	touch "$prefix/bin/other"
	make -C "$top" uninstall DESTDIR="$scratch/stage" PREFIX=/opt/sbvs
	diff <(cd "$prefix" && find . ! -type d -o -name '*sbvs*') - <<<./bin/other
}

echo 1..12
check "make install fills DESTDIR" install_all
check "the services name PREFIX, and nothing names DESTDIR" check_paths
check "the man pages are sound, and have every option" check_man_pages
check "each settings file has a sound man page, with every setting" check_settings_pages
check "the manual is installed whole, with its pictures" check_manual
check "the library exports only its header's classes" check_exports
check "the example builds through pkg-config" build_example
check "the example saves a title from the installed server" run_example
check "the example catches a refusal" check_refusal
check "bash completes titles, whatever their names" check_completion
check "the packages' copy of the tree has all that CMake looks for" configure_debs
check "make uninstall removes that and no more" uninstall_all
exit $failed
