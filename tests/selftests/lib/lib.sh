# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the shell selftests share. A test sources this first, sets up, and ends with run_cases:
#
#	. "$(dirname "$0")/lib/lib.sh"
#	need_clips short.mp4
#	make_array films 2 64
#	test_a_title_loads() {
#		vsctl title add --array "$films" "$SBVS_MEDIA/short.mp4"
#	}
#	run_cases test_a_title_loads
#
# Any command that fails ends its case, or the set-up, as a failure. The suite may run on a server
# that is in use, so a script has network and mount namespaces of its own, uses only disks that it
# made, and names its array in every command.

PATH=$PATH:/usr/sbin:/sbin
# Where the tests and their helper programs are installed.
here=$(dirname "$0")
[[ $here == /* ]] || here=$PWD/$here

if ((EUID == 0)) && [[ ${SBVS_ISOLATED-} != "$$" ]]; then
	SBVS_ISOLATED=$$ exec unshare --net --mount -- "$BASH" "$0" "$@"
fi

# shellcheck source=/dev/null
. "$here/../kselftest/ktap_helpers.sh"

readonly SKIPPED=4
PATIENCE_S=120
[[ ${SBVS_GUEST_KERNEL-} != debug ]] || PATIENCE_S=480

# Outcomes

fail() {
	echo "$*" >&2
	exit 1
}

# Skips the case, or during set-up the whole script.
skip() {
	echo "$*" >"$scratch/.skip"
	exit $SKIPPED
}

# Prints a line, such as a measurement, even if the case passes.
note() {
	local text=$*

	echo "# ${text//$'\n'/$'\n# '}" >&"$ktap"
}

need_programs() {
	local program

	for program; do
		command -v "$program" >/dev/null || skip "$program is not installed"
	done
}

need_clips() {
	local clip

	for clip; do
		[[ -e ${SBVS_MEDIA-}/$clip ]] || skip "no $clip in SBVS_MEDIA; run make-clips"
	done
}

# need_module NAME [PARAMETER...]: it stays loaded, as others may have come to use it.
need_module() {
	[[ -d /sys/module/$1 ]] || modprobe -q "$@" || skip "the kernel has no $1"
}

# For a case that would disturb other arrays, by unloading the module or changing its parameters.
need_guest() {
	[[ ${SBVS_GUEST_KERNEL-} ]] || skip "it would disturb the machine's other arrays"
}

# Checks

# expect_eq WHAT ACTUAL EXPECTED
expect_eq() {
	[[ $2 == "$3" ]] || fail "$1: expected '$3', got '$2'"
}

# expect_match WHAT ACTUAL REGEX
expect_match() {
	[[ $2 =~ $3 ]] || fail "$1: expected a match for '$3', got '$2'"
}

# expect_between WHAT ACTUAL LEAST MOST: of integers. An empty bound is none.
expect_between() {
	if [[ ! $2 =~ ^-?[0-9]+$ ]] || (($2 < ${3:-$2} || $2 > ${4:-$2})); then
		fail "$1: expected $3..$4, got '$2'"
	fi
}

# expect_exit STATUS COMMAND...: leaves all that it printed in $output.
expect_exit() {
	local status=0

	output=$("${@:2}" 2>&1) || status=$?
	((status == $1)) || fail "${*:2}: expected exit status $1, got $status: $output"
}

# wait_for COMMAND...: poll until it succeeds. The limit is there to end a hang, not as a deadline.
wait_for() {
	local limit=$((SECONDS + ${patience:-$PATIENCE_S}))

	until "$@"; do
		((SECONDS < limit)) || fail "gave up waiting for: $*"
		nap 0.1
	done
}

# nap SECONDS: sleep without starting a program, which is slow in an emulated guest.
nap() {
	read -rt "$1" -u "$silence" || true
}

# store_fields ARRAY TEXT [PREFIX]: each FIELD=VALUE in TEXT, as ARRAY[PREFIXFIELD].
store_fields() {
	local -n _stored=$1
	local _field

	for _field in $2; do
		_stored[${3-}${_field%=*}]=${_field#*=}
	done
}

# expect_capture FILE NAME CHECK [ARGUMENT...]: have the host decode FILE after the run, as a case
# of its own. tests/tools/media/check-captures lists the checks.
expect_capture() {
	local name=${0##*/}

	[[ -d ${SBVS_CAPTURES-} ]] || skip "SBVS_CAPTURES is not set, so nothing will decode $2"
	name=$SBVS_CAPTURES/${name%_test.sh}.$2
	cp "$1" "$name.ts"
	printf '%s\n' "${@:3}" >"$name.expect"
}

# Things that are undone, last first, when the case or the script that made them ends. Those that
# take a VARIABLE leave the new thing's name in it.

# defer COMMAND...
defer() {
	echo "${*@Q}" >>"$scratch/.deferred"
}

run_deferred() {
	local commands=() i

	[[ ! -e $scratch/.deferred ]] || mapfile -t commands <"$scratch/.deferred"
	for ((i = ${#commands[@]} - 1; i >= 0; i--)); do
		eval "${commands[i]}" || {
			echo "could not clean up: ${commands[i]}" >&2
			status=1
		}
	done
}

# set_parameter NAME VALUE: one of the module's.
set_parameter() {
	local file=/sys/module/sbvs/parameters/$1

	need_guest
	defer eval "echo $(<"$file") >$file"
	echo "$2" >"$file"
}

# spawn COMMAND...: run a program in the background. Its process id is in $!.
spawn() {
	"$@" &
	defer end_process $!
}

# Only a job that is still running is signalled, as a finished one's id may have been used again.
end_process() {
	[[ $'\n'$(jobs -p)$'\n' != *$'\n'$1$'\n'* ]] || kill -KILL "$1" 2>/dev/null || true
	wait "$1" 2>/dev/null || true
}

# make_loop_disk VARIABLE MIB [SECTOR-SIZE]
make_loop_disk() {
	local -n _loop=$1
	local _image=$scratch/disk.$SRANDOM

	need_module loop
	truncate -s "$2M" "$_image"
	_loop=$(losetup --find --show --sector-size "${3:-512}" "$_image")
	defer losetup --detach "$_loop"
}

# make_configfs_item DIRECTORY SETTING=VALUE...
make_configfs_item() {
	local setting

	mkdir "$1"
	defer rmdir "$1"
	for setting in "${@:2}"; do
		echo "${setting#*=}" >"$1/${setting%%=*}"
	done
}

# make_null_disk VARIABLE MIB [SETTING=VALUE...]: a disk in memory, with null_blk's settings.
make_null_disk() {
	local -n _null=$1
	local _config=/sys/kernel/config/nullb/sbvstest$SRANDOM

	need_module null_blk nr_devices=0
	[[ -d ${_config%/*} ]] || skip "configfs is not mounted"
	make_configfs_item "$_config" "size=$2" memory_backed=1 "${@:3}" power=1
	_null=/dev/${_config##*/}
	wait_for test -b "$_null"
}

# make_ram_disks VARIABLE COUNT MIB: brd's, which take bios without a request queue.
make_ram_disks() {
	local -n _ram=$1

	[[ ! -d /sys/module/brd ]] || skip "brd is loaded, so its disks may be in use"
	need_module brd "rd_nr=$2" "rd_size=$(($3 * 1024))"
	defer rmmod brd
	_ram=(/dev/ram*)
}

# create_array VARIABLE ARGUMENT...: the arguments are those of "vsctl array create".
create_array() {
	local -n _array=$1

	_array=selftest-$SRANDOM
	defer stop_array "$_array"
	vsctl array create --name "$_array" "${@:2}" >/dev/null
}

# make_array VARIABLE COUNT MIB [OPTION...]: on new disks in memory, which it leaves in $disks.
make_array() {
	local _disk _i

	disks=()
	for ((_i = 0; _i < $2; _i++)); do
		make_null_disk _disk "$3"
		disks+=("$_disk")
	done
	create_array "$1" "${disks[@]}" "${@:4}"
}

# It is no fault if the test has stopped the array already.
stop_array() {
	vsctl array stop --array "$1" --force &>/dev/null ||
		! vsctl array status --array "$1" &>/dev/null
}

# make_netns VARIABLE: for "ip -n" and "ip netns exec".
make_netns() {
	local -n _netns=$1

	_netns=ns$SRANDOM
	ip netns add "$_netns"
	defer remove_netns "$_netns"
	ip -n "$_netns" link set lo up
}

remove_netns() {
	[[ ! -e /run/netns/$1 ]] || ip netns delete "$1"
}

# make_veth N FAR [NEAR]: join two namespaces; NEAR defaults to the script's.
#
#	NEAR  nearN 10.0.N.1, fd00:N::1  <-->  farN 10.0.N.2, fd00:N::2  FAR
make_veth() {
	need_module veth
	ip ${3:+-n "$3"} -batch - <<-EOF
		link add near$1 type veth peer name far$1 netns $2
		address add 10.0.$1.1/24 dev near$1
		address add fd00:$1::1/64 dev near$1 nodad
		link set near$1 up
	EOF
	ip -n "$2" -batch - <<-EOF
		address add 10.0.$1.2/24 dev far$1
		address add fd00:$1::2/64 dev far$1 nodad
		link set far$1 up
	EOF
	# If the ends have the same index, Linux may take a second to notice the carrier. Until
	# then the far end drops IPv6 multicast.
	wait_for is_link_up "$2" "far$1"
}

# is_link_up NETNS DEVICE
is_link_up() {
	[[ $(ip -n "$1" link show "$2") == *"state UP"* ]]
}

# Running cases. Each is a function, run in a subshell and in an empty directory, $scratch.

# The directory is left first, and the clean-up is not to be interrupted.
clean_up() {
	set +e
	trap '' INT TERM HUP
	trap - ERR
	cd /
	run_deferred
}

start_case() {
	local scratch=$scratch/$1

	mkdir "$scratch"
	case_number=$((case_number + 1))
	(
		# A bad expansion unwinds this function first, and its $scratch with it.
		case_scratch=$scratch
		trap 'status=$? scratch=$case_scratch; clean_up; exit $status' EXIT
		trap 'exit 143' TERM
		cd "$scratch"
		# shellcheck disable=SC2086 # a case may have arguments
		$1
	) &>"$scratch.log" &
	running[$1]=$!
}

finish_case() {
	local name=${1#test_} status=0 line

	wait "${running[$1]}" || status=$?
	unset 'running[$1]'
	name=${name//_/ }
	if ((status == 0)); then
		ktap_test_pass "$name"
	elif ((status == SKIPPED)) && [[ -e $scratch/$1/.skip ]]; then
		ktap_test_skip "$name: $(<"$scratch/$1/.skip")"
	else
		while IFS= read -r line; do
			echo "# $line"
		done <"$scratch/$1.log"
		ktap_test_fail "$name"
	fi
}

# A case runs if its name matches CASES, a regular expression, and has in it one of the script's
# arguments, if there are any.
chosen() {
	local word status=$((${#case_words[@]} > 0))

	for word in "${!case_words[@]}"; do
		[[ ${1// /_} != *"$word"* ]] || case_words[$word]=used status=0
	done
	((status == 0)) && [[ $1 =~ ${CASES:-.} ]]
}

# run_cases CASE...: one after another. May be called several times.
run_cases() {
	local name

	for name; do
		run_side_by_side "$name"
	done
}

# run_side_by_side CASE...: all at once, for cases that mostly wait.
run_side_by_side() {
	local name

	for name; do
		! chosen "$name" || start_case "$name"
	done
	for name; do
		! chosen "$name" || finish_case "$name"
	done
}

finish_script() {
	local status=$? cases=$((KTAP_TESTNO - 1)) reason='' word

	[[ ! -e $scratch/.skip ]] || reason=$(<"$scratch/.skip")
	if ((${#running[@]})); then
		kill "${running[@]}" 2>/dev/null || true
		wait "${running[@]}" || true
	fi
	clean_up
	rm -rf "$scratch"

	if ((status == SKIPPED && cases == 0)) && [[ $reason ]]; then
		ktap_skip_all "$reason"
		exit $SKIPPED
	fi
	((status == 0)) || ktap_test_fail "set-up and clean-up"
	for word in "${!case_words[@]}"; do
		[[ ${case_words[$word]} ]] || ktap_test_fail "no case has '$word' in its name"
	done
	ktap_set_plan $((KTAP_TESTNO - 1))
	ktap_print_totals
	exit $((KTAP_CNT_FAIL > 0))
}

declare -A running=() case_words=()
for word; do
	case_words[$word]=''
done
case_number=0
scratch=$(mktemp -d --tmpdir sbvs-test.XXXXXX)
export SBVS_STATE_DIRECTORY=$scratch/.absent # so that the machine remembers nothing of a test
mkfifo "$scratch/.silence"
exec {ktap}>&1 {silence}<>"$scratch/.silence"

set -eE -o pipefail
shopt -s inherit_errexit
trap finish_script EXIT
trap 'exit 143' INT TERM HUP
trap 'echo "${BASH_SOURCE[0]##*/}:$LINENO: status $? from: $BASH_COMMAND" >&2' ERR

ktap_print_header
((EUID == 0)) || skip "it needs root"
if [[ ! -c /dev/sbvs ]]; then
	[[ -z ${SBVS_GUEST_KERNEL-} ]] || fail "an earlier test left the module unloaded"
	skip "the module is not loaded"
fi
need_programs vsctl ip
ip link set lo up
mkdir -p /run/netns
mount -t tmpfs netns /run/netns
cd "$scratch"
