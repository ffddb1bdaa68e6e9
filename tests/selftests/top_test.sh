#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154
# "vsctl top" in a real terminal: a shell in tmux.

. "$(dirname "$0")/lib/lib.sh"
. "$here/lib/streams.sh"
. "$here/lib/monitoring.sh"

readonly WIDE='七人の侍 七人の侍 七人の侍 七人の侍 七人の侍 七人の侍' NL=$'\n'
export LC_ALL=C.UTF-8

terminal() {
	tmux -S "$socket" "$@"
}

shows() {
	screen=$(terminal capture-pane -p)
	[[ $screen =~ $1 ]]
}

expect_screen() {
	(patience=30 wait_for shows "$1") || fail "$(terminal capture-pane -p)"
}

# open_top [COMMAND]: at 80x24. The shell has no line editor, which would hide a terminal left raw.
open_top() {
	socket=$scratch/tmux
	terminal -f /dev/null start-server \; set -g status off \; set -g default-terminal screen \; \
		new-session -d -x 80 -y 24 "PATH=$PATH PS1='ready> ' exec bash --norc --noediting"
	defer terminal kill-server
	expect_screen 'ready>'
	terminal send-keys "stty -g >before; ${1:-vsctl top}" Enter
	expect_screen 'q quit'
}

# expect_shell STATUS: top has left it, with the terminal as it was.
expect_shell() {
	expect_screen "stty -g.*${NL}ready>"
	terminal send-keys 'echo "status $?"; stty -g >after; echo "saved $?"' Enter
	expect_screen "status $1${NL}saved 0"
	expect_eq "the terminal's settings" "$(<after)" "$(<before)"
	expect_eq "the alternate screen and the cursor" \
		"$(terminal display-message -p '#{alternate_on} #{cursor_flag}')" '0 1'
}

test_it_fits_scrolls_and_follows_the_size() {
	open_top
	expect_screen "^Streams  15 at [0-9.]+ kb/s: 1 playing, 13 paused, 1 blocked${NL}Memory .*\
${NL}DISK .*BUSY +BUDGET .*${NL}loop[0-9]+ .*ok +\[.*\
${NL}wire +\[#.* 10.0 Gb/s +13${NL}RING .*${NL}ring +ring +\[#.*\
TITLE$NL +$faulty no route +0:0[0-9] [^$NL]* 七人の侍[^$NL]*~$NL.*streams 1-10/15$"
	terminal send-keys Down
	expect_screen 'streams 2-11/15$'
	terminal send-keys End
	expect_screen " $id +paused [^$NL]*七\"\\\\\\\\x1b\[2J.*streams 6-15/15$"
	terminal send-keys Tab z
	expect_screen "DISK[^$NL]*(${NL}[^$NL]*ok[^$NL]*){3}$NL+q quit"
	terminal send-keys z \; resize-window -x 150 -y 60
	expect_screen "REPAIRS.*SPEED.* 10.8.1.2:9 +$WIDE$NL.*arrows scroll$"
	terminal resize-window -x 40 -y 10
	expect_screen "^Streams([^$NL]*$NL){9}q quit"
	terminal send-keys q
	expect_shell 0
}

test_ctrl_c_restores_the_terminal() {
	open_top
	terminal send-keys C-c
	expect_shell 130
}

test_sigterm_restores_the_terminal() {
	# shellcheck disable=SC2016 # for the shell in the terminal
	open_top '(echo $BASHPID >pid; exec vsctl top)'
	kill "$(<pid)"
	expect_shell 143
}

test_ctrl_z_restores_the_terminal_until_it_goes_on() {
	open_top
	terminal send-keys C-z
	expect_shell 148
	terminal send-keys fg Enter
	expect_screen 'streams 1-10/15$'
	terminal send-keys Down
	expect_screen 'streams 2-11/15$'
	terminal send-keys C-z
	expect_screen 'Stopped.*Stopped.*ready>$'
	terminal send-keys 'kill %1; while kill -0 %1; do sleep 0.2; done; echo "gone $?"' Enter
	expect_screen 'gone 0'
}

test_without_a_terminal_it_prints_everything_once() {
	expect_exit 0 vsctl top
	expect_eq "the streams" "$(grep -cE '^ +[0-9]+ (playing|paused|no route) ' <<<"$output")" 15
	expect_match "a title" "$output" "$WIDE"
	[[ ! ${output//$NL/} =~ [[:cntrl:]] ]] || fail "there is a control character in: $output"

	expect_exit 0 setpriv --reuid 65534 /proc/self/fd/8 top 8<"$(command -v vsctl)"
	expect_match "another user's view" "$output" '^Streams  15: 1 playing, 13 paused, 1 blocked; 0 yours'
	expect_exit 0 vsctl top --json
	jq -e --argjson id "$faulty" '.streams[0].id == $id and .links[0].streams == 13 and
		.rings[0].nodes == 1 and (.disks | length) == 3 and .totals.states.paused == 13' \
		<<<"$output" >/dev/null || fail "$output"
	expect_exit 2 vsctl top --interval 0
}

test_an_error_is_shown_on_a_restored_terminal() {
	open_top
	vsctl net disable ring --force >/dev/null
	defer modprobe sbvs
	wait_for rmmod sbvs # a listing in progress holds the module
	expect_shell 1
	expect_screen 'vsctl: .*not loaded'
}

need_guest
need_programs tmux jq setpriv
need_clips constant.ts
make_array array 2 16
add_title "$WIDE" constant.ts --verbatim --trick none
make_link wire 1
make_link ring 2
vsctl net enable ring --rate 100M --cycle 200ms >/dev/null
for ((i = 0; i < 12; i++)); do
	start_stream "$WIDE" udp://10.8.1.2:9 --paused
done
start_stream "$WIDE" udp://10.8.2.2:9 --loop
start_stream "$WIDE" udp://10.8.1.2:9 --loop
faulty=$id
ip route add unreachable 10.8.1.2
make_hostile_array
start_stream "$HOSTILE" udp://127.0.0.1:9 --paused

run_cases test_it_fits_scrolls_and_follows_the_size
run_side_by_side test_ctrl_c_restores_the_terminal test_sigterm_restores_the_terminal \
	test_ctrl_z_restores_the_terminal_until_it_goes_on
run_cases test_without_a_terminal_it_prints_everything_once \
	test_an_error_is_shown_on_a_restored_terminal
