#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A benchmark fails on a wrong result or a regression, and not on a missed aim. These cases run a
# small benchmark of their own through tests/bench/lib, in a tree that has its own records.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

mkdir -p tests/bench
ln -s "$top"/tests/bench/{lib,guest} tests/bench
cat >tests/bench/recorded.txt <<-'EOF'
	# KEY        RECORDED  BETTER  TOLERANCE  AIM
	toy.speed    2.0       higher  10%        2.5
	toy.growth   -3        lower   5          0
	other.speed  1         higher  0          -
EOF
cat >toy <<-EOF
	#!/bin/bash
	. ${top@Q}/scripts/lib.sh
	top=${scratch@Q} build=${scratch@Q}
	. tests/bench/lib/bench.sh
	speed() { result toy.speed Speed "\$1" times; }
	growth() { result toy.growth Growth "\$1" MiB; }
	read_settings 'CASES SEED' "\${@:2}"
	run_benchmark eval "\$1"
EOF
chmod +x toy

# expect STATUS REGEX COMMANDS [SETTING...]: what the toy says when it measures by COMMANDS.
expect() {
	local output status=0

	output=$(./toy "${@:3}" 2>&1) || status=$?
	echo "$output"$'\n'"The status is $status."
	((status == $1)) && [[ $output =~ $2 ]]
}

# With nothing measured, each key of the real table is named, unless the table cannot be read.
expect_real_table() {
	local benchmark output

	for benchmark in "$top"/tests/bench/*; do
		[[ -f $benchmark && -x $benchmark ]] || continue
		echo "${benchmark##*/}:"
		output=$("$top/tests/bench/lib/judge" "${benchmark##*/}" \
			"$top/tests/bench/recorded.txt" out.json <<<'# exit 0') && return 1
		grep "^FAILED: ${benchmark##*/}\..* was not produced" <<<"$output" || return
	done
}

check "a missed aim is shown, and passes" \
	expect 0 'Speed +2 times +ok \(recorded: 2\); AIM MISSED \(at least 2.5\)' 'speed 2; growth -3'
check "an aim that is met is shown" expect 0 'Growth.*aim met \(at most 0\)' 'speed 2; growth -3'
check "a result at the edge of its tolerance passes" expect 0 'ok.*ok' 'speed 1.8; growth 2'
check "a lower speed is a regression" \
	expect 1 'FAILED: toy.speed is 1.79, and was recorded as 2' 'speed 1.79; growth -3'
check "a higher growth is a regression" expect 1 'FAILED: toy.growth is 3,' 'speed 2; growth 3'
check "a better result passes, and says so" expect 0 'better \(recorded: 2\)' 'speed 3; growth -3'
check "a result that is absent fails" expect 1 'FAILED: toy.growth was not produced' 'speed 2'
check "a result without a record fails" \
	expect 1 'toy.new is 1, and has no record' 'speed 2; growth -3; result toy.new New 1 ""'
check "a result that is no number fails" expect 1 'toy.speed is not a number' 'speed ""; growth -3'
check "a failed case fails" expect 1 'FAILED: not ok 1 a' 'speed 2; growth -3; echo not ok 1 a'
check "a skipped case fails" expect 1 'FAILED: ok 1 # SKIP' 'speed 2; growth -3; echo "ok 1 # SKIP"'
check "a failed command ends the run" expect 1 'ended with status 1' 'speed 2; growth -3; false; :'
check "a narrowed run may lack a result" expect 0 'Not run: toy.growth' 'speed 2' CASES=speed
check "a narrowed run still finds a regression" expect 1 'toy.speed is 1,' 'speed 1' CASES=speed
check "a narrowed run must measure something" expect 1 'measured nothing' : CASES=none
check "an altered run is not compared" expect 0 'not compared' 'speed 1; growth 9' SEED=2
check "an altered run needs every result" expect 1 'growth was not produced' 'speed 2' SEED=2
check "an unknown setting is refused" expect 1 'not one of its settings' 'speed 2' CASE=speed
check "conditions are printed" expect 0 'Condition: It rains' 'condition It rains; speed 2; growth 0'
check "every benchmark has records" expect_real_table
echo 'toy.time 1 lower - 2' >>tests/bench/recorded.txt
check "a result without a tolerance shows only its aim" \
	expect 0 'not compared.*AIM MISSED' 'speed 3; growth 0; result toy.time Time 9 ms'
echo 'toy.third 1 upward 0 -' >>tests/bench/recorded.txt
check "a malformed record fails" expect 5 'this is no record: toy.third' 'speed 2; growth -3'
finish
