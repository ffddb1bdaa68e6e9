#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The sandbox's limits, with jobs that break them.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/tests/host/tap.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
echo film >file
echo secret >file.other

# says JOB REGEX: the job after it must still work.
says() {
	local output

	output=$("$build/bin/unruly_jobs" file "$1" read)
	echo "$output"
	[[ ${output%$'\n'*} =~ ^$2$ && ${output##*$'\n'} == film ]]
}

check "a job reads the file that it is given" says read film
check "it gets no other" says pry "reading 'file' asked for a file that it may not have"
check "its messages arrive whole, whatever their size" says flood "(whole ){8}"
check "its memory is limited" says hog "reading the file takes more than the limit of .* MiB of memory"
check "a crash is reported" says crash "the process that read 'file' crashed \(Segmentation fault\).*"
check "a job that hangs is ended" says hang "reading 'file' made no progress for 1.* s; .*"
check "one that does not listen is ended" says nag "reading 'file' asked for files, and did not take them"
check "nonsense ends it" says babble nonsense
finish
