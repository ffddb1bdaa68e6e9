# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What the benchmarks share. Each calls read_settings, prepares, and ends with run_benchmark.
# Documentation/development/benchmarks.md explains how a run is judged.

. "$top/tests/bench/guest/figures.sh"

settings=() judge_options=()

note() {
	echo "# $*"
}

# read_settings KNOWN SETTING=VALUE...: KNOWN lists the names that this benchmark takes. The guests
# get the settings as variables.
read_settings() {
	local setting

	for setting in "${@:2}"; do
		[[ $setting == *=* && " $1 " == *" ${setting%%=*} "* ]] ||
			die "'$setting' is not one of its settings: ${1:-it has none}"
		case ${setting%%=*} in
		VERBOSE | PROFILE | POLICIES) ;;
		CASES | LAYOUTS | MODELS | PARTS | SBVS_SCHEMES) judge_options+=(--narrowed) ;;
		*) judge_options+=(--altered) ;;
		esac
		settings+=("$setting")
	done
}

# build_program TARGET: one of tests/bench/programs.
build_program() {
	"$top/scripts/build-userspace" programs --configure-only >&2
	ninja -C "$build/cmake" "$1" >&2
}

# run_guest [OPTION...] -- COMMAND...: the options are those of tests/vm/run.
run_guest() {
	local options=()

	while [[ $1 != -- ]]; do
		options+=("$1")
		shift
	done
	guest_conditions "${options[@]}"
	"$top/tests/vm/run" --timeout 0 "${options[@]}" "${settings[@]/#/--env=}" "$@"
}

guest_conditions() (
	. "$top/tests/vm/cpu.sh"
	if [[ " $* " == *" --icount "* ]]; then
		condition "The guest has one CPU; an instruction takes 1 ns, and a cache miss nothing."
	else
		condition "A guest with two CPUs is timed by the host's clock."
	fi
	condition "Unlike a stock Debian, the guest boots with: ${quirks[*]}"
)

# note_results SCRIPT: passes a selftest's output on, and lets the awk SCRIPT make results of its
# notes. A note that changes its wording gives no result, and so fails the run.
note_results() {
	awk 'function result(key, what, value, unit) {
		printf "# result\t%s\t%s\t%s\t%s\n", what, value, unit, key
	}
	{ print; fflush() }
	'"$1"
}

# run_benchmark COMMAND...: judge what it prints. A long run can be followed in NAME.log.
run_benchmark() {
	local out=$build/bench/${0##*/}

	mkdir -p "${out%/*}"
	{
		# Not in a condition, where a failure inside COMMAND would not end it.
		set +e
		(
			set -e
			"$@"
		)
		echo "# exit $?"
	} | tee "$out.log" | "$top/tests/bench/lib/judge" "${judge_options[@]}" "${0##*/}" \
		"$top/tests/bench/recorded.txt" "$out.json"
}
