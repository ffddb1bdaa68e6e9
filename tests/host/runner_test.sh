#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The runner must count what the tests print, fail on a skip that nobody expects, and leave no test
# out of a tier.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"
set +e

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
unset KERNELS TESTS

# tally WHERE: standard input's passed, failed and skipped cases.
tally() {
	rm -f totals
	"$top/scripts/count-tap" "$1" totals skips >report
	awk '{ p += $1; f += $2; s += $3 } END { print p, f, s }' totals
}

# count WHERE LAST-LINE LINE...: the lines are a_test's, and the last is kselftest's.
count() {
	{
		printf '1..1\n# selftests: sbvs: a_test\n'
		printf '# %s\n' "${@:3}"
		echo "$2"
	} | tally "$1"
}

printf '%s\n' '# * * commented out' '6.* a_test no such thing' '* b_test for b only' >skips
ok='ok 1 selftests: sbvs: a_test'

check_eq "passes and failures are counted" "$(count 6.1 "not $ok" 1..2 'ok 1' 'not ok 2')" "1 1 0"
check_eq "a bad exit fails" "$(count 6.1 "not $ok # exit=1" 1..1 'ok 1')" "1 1 0"
check_eq "no plan fails" "$(count 6.1 "$ok" 'ok 1')" "1 1 0"
check_eq "too few cases fail" "$(count 6.1 "$ok" 1..2 'ok 1')" "1 1 0"
check_eq "a program cut short fails" "$(count 6.1 '' 1..1 'ok 1')" "1 1 0"
check_eq "a program that never ran fails" "$(tally 6.1 <<<1..1)" "0 1 0"

check_eq "an expected skip is a skip" "$(count 6.1 "$ok" 1..1 'ok 1 # SKIP no such thing')" "0 0 1"
check_eq "and is shown" "$(grep -c 'no such thing' report)" 1
check_eq "it fails elsewhere" "$(count debug "$ok" 1..1 'ok 1 # SKIP no such thing')" "0 1 0"
for line in 'ok 1 # SKIP for b only' 'ok 1 x: no clip # SKIP' 'ok 1 #skip commented out'; do
	check_eq "an unexpected skip fails: ${line//#/}" "$(count 6.1 "$ok" 1..1 "$line")" "0 1 0"
done
check_eq "a whole program's expected skip" \
	"$(count 6.1 "$ok # SKIP" '1..0 # SKIP no such thing')" "0 0 1"
check_eq "a whole program's other skip fails" "$(count 6.1 "$ok" '1..0 # SKIP no clip')" "0 1 0"
check_eq "a skip by exit status fails" "$(count 6.1 "$ok # SKIP" 'no clip')" "0 1 0"
check_eq "also after a case" "$(count 6.1 "$ok # SKIP" 1..1 'ok 1')" "1 1 0"

cat >gtest <<-'EOF'
	#!/bin/sh
	echo '[==========] Running 3 tests from 1 test suite.'
	echo '[       OK ] A.Passes (0 ms)'
	echo '[  SKIPPED ] A.Skips (0 ms)'
	echo '[  FAILED  ] A.Fails (0 ms)'
	echo '[  FAILED  ] A.Fails'
EOF
chmod +x gtest
mapfile -t lines < <("$top/scripts/gtest-tap" ./gtest)
check_eq "GoogleTest's skip fails" "$(count host "$ok" "${lines[@]}")" "1 2 0"

jobs_of() {
	"$top/scripts/list-jobs" "$1" "$scratch" 2>&1 | paste -sd ';'
}

mkdir selftests host
touch selftests/{a_test.c,b_test.sh,timing_c_test.sh} host/{d,slow}_test.sh
cat >plan <<-EOF
	check host unit # a comment
	check 6.12 b_test.sh:x,y
	test debug b_test.sh:x
	kasan debug b_test.sh:y
	all host slow_test.sh
	all newest a_test
	test 6.12 a_test
	    b_test.sh timing_c_test.sh
EOF
unit='unit 0 2;unit 1 2' timed='icount 6.12 timing_c_test.sh' untimed='a_test b_test.sh'

check_eq "check follows the plan" "$(jobs_of check)" "$unit;guest 6.12 b_test.sh:x,y"
check_eq "test adds the host's tests" "$(jobs_of test)" \
	"$timed;guest 6.12 $untimed;script d_test.sh;guest debug b_test.sh:x;$unit"
check_eq "all is its own entries, every test on Debian 12's kernels, and kasan" "$(jobs_of all)" \
	"script slow_test.sh;guest newest a_test;$timed;guest 6.12 $untimed;${timed/6.12/6.1};\
guest 6.1 $untimed;script d_test.sh;guest debug b_test.sh:y;$unit"
check_eq "TESTS narrows" "$(TESTS='tests/selftests/a_test.c d_test.sh' jobs_of test)" \
	"guest 6.12 a_test;script d_test.sh"
check_eq "kasan runs its own entries alone" "$(jobs_of kasan)" "guest debug b_test.sh:y"
check_eq "KERNELS runs tests whole" "$(KERNELS=debug TESTS=b_test.sh jobs_of test)" \
	"guest debug b_test.sh"
check_eq "a server runs the selftests only" "$(KERNELS=host jobs_of test)" \
	"server $untimed timing_c_test.sh"
touch selftests/hardware_f_test.sh
echo 'test 6.12 hardware_f_test.sh a_test' >>plan
check_eq "tests of hardware have a guest of their own" \
	"$(KERNELS='6.18 debug' TESTS='a_test hardware_f_test.sh' jobs_of test)" \
	"guest 6.18 a_test;guest 6.18 hardware_f_test.sh;guest debug a_test"
check_eq "an unknown test is refused" "$(TESTS=e_test jobs_of test)" \
	"list-jobs: there is no test 'e_test'"
check_eq "an unknown kernel is refused" "$(KERNELS=5.10 jobs_of test)" \
	"list-jobs: there is no guest kernel '5.10'"
touch selftests/e_test.sh
echo 'test 6.1 e_test.sh:x' >>plan
check_eq "a test that the plan leaves out is refused" "$(jobs_of test)" \
	"list-jobs: tests/plan: neither test nor kasan runs all of e_test.sh"
rm selftests/e_test.sh
check_eq "a plan's unknown test is refused" "$(jobs_of test)" \
	"list-jobs: tests/plan: there is no test 'e_test.sh'"

check_eq "a wrong folder of samples is refused" \
	"$(SBVS_SAMPLES=/dev/null SBVS_BUILD=$scratch TESTS=none_test "$top/tests/run" 2>&1)" \
	"run: SBVS_SAMPLES: '/dev/null' is not a folder"

finish
