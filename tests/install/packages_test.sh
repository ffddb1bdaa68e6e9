#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# From the Debian packages to a server that outlives reboots, late disks, an upgrade and a purge.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/scripts/apt.sh"
. "$top/tests/install/root.sh"
. "$top/tests/install/server.sh"
. "$top/tests/install/steps.sh"

the_packages_build_and_lintian_passes() {
	make -C "$top" deb
	lintian --fail-on error,warning "$build"/deb/*.changes
}

# The guest has no network, so it is given what the packages depend on, and no more.
a_clean_system_boots() {
	local deb

	make_root root
	install_kernel root "$new_kernel"
	cp "$build"/deb/*.deb root/root
	rm root/root/*-dbgsym_*
	for deb in root/root/*.deb; do
		dpkg-deb --field "$deb" Depends | tr , '\n' | sed '/sbvs/d; /^$/d'
	done | paste -sd, >depends
	in_root root apt-get satisfy -y "$(<depends)"
	make_server root
	boot "$old_kernel" 1 2 3 4
	wait_for server 'systemctl is-system-running --wait'
}

the_packages_install_and_DKMS_builds_for_both_kernels() {
	server 'chcpu --enable 1; dpkg --install ./*.deb'
	modules_are_built server
}

vsd_runs_confined_and_serves_metrics() {
	expect "vsd's process" "$(server 'pid=$(systemctl show --value -p MainPID vsd)
		ps -o user= $pid; sed -nE "s/^(CapBnd|NoNewPrivs|Seccomp):\t0*(.)$/\2/p" /proc/$pid/status' |
		xargs)" '_vsd 0 1 2'
	server '[ "$(cat /sys/module/sbvs/parameters/server_uid)" = "$(id -u _vsd)" ]'
	server 'systemd-analyze security --threshold=20 vsd'
	server 'printf "GET /metrics HTTP/1.0\r\n\r\n" | socat -t 60 - TCP:127.0.0.1:9554,shut-none' |
		grep '^sbvs_'
}

a_user_is_told_to_join_the_group() {
	local play='vsctl stream start film udp://127.0.0.1:9 --until 1 --wait'

	server "useradd viewer; sudo -u viewer $play 2>&1 || true" | grep 'adduser USER sbvs'
	server "adduser viewer sbvs; sudo -u viewer $play"
}

an_array_starts_when_its_last_disk_appears() {
	server 'sed -i "s/^wait = .*/wait = \"20m\"/" /etc/sbvs/boot.toml'
	shut_down
	boot "$new_kernel" 1 2 3
	wait_for server 'journalctl --boot | grep "films. waits up to 1200 s for 1 disk"'
	plug_in 4
	the_title_plays
	expect "the disks" "$(disk_states)" 'ok ok ok ok'
}

# Nothing is waiting for these: only udev can start them.
an_array_that_is_plugged_in_starts_without_a_dead_disk() {
	server 'sed -i "s/^wait = .*/wait = \"10s\"/" /etc/sbvs/boot.toml'
	shut_down
	boot "$new_kernel"
	wait_for server 'systemctl is-system-running --wait'
	wait_for server '! systemctl list-jobs | grep sbvs'
	plug_in 1 && plug_in 2 && plug_in 4
	the_title_plays
	expect "the disks" "$(disk_states)" 'missing ok ok ok'
}

a_stopped_array_stays_stopped_until_the_service_restarts() {
	plug_in 3
	wait_for server 'test -b /dev/sdd && udevadm settle && ! systemctl list-jobs | grep sbvs'
	expect "the arrays" "$(server 'vsctl array stop --force; : >>/dev/sda; sleep 2; udevadm settle
		systemctl list-jobs --no-legend; vsctl array status --json' | jq -c .)" '[]'
	server 'systemctl restart sbvs'
	the_title_plays
	expect "the disks" "$(disk_states)" 'ok ok ok ok'
}

an_upgrade_ends_no_stream() {
	local before

	before=$(server 'vsctl stream list --json' | jq -e '.[] | select(.loop).id')
	server 'dpkg --install sbvs-tools_*.deb'
	expect "the channel's stream" "$(server 'vsctl stream list --json' | jq '.[] | select(.loop).id')" \
		"$before"
}

purging_leaves_the_disks_alone() {
	the_disks_are_left_alone 'dpkg --purge sbvs-tools sbvs-dkms libsbvs-client-dev libsbvs-client0
		test ! -e /etc/sbvs && test ! -e /var/lib/sbvs'
}

trap finish EXIT
step the_packages_build_and_lintian_passes
step a_clean_system_boots
step the_packages_install_and_DKMS_builds_for_both_kernels
step a_title_loads
step the_title_plays
step vsd_runs_confined_and_serves_metrics
step a_user_is_told_to_join_the_group
step settings_are_made
step it_plays_after_a_reboot_into_the_other_kernel "$new_kernel"
step the_settings_are_back
step the_channel_loops
step an_array_starts_when_its_last_disk_appears
step an_array_that_is_plugged_in_starts_without_a_dead_disk
step a_stopped_array_stays_stopped_until_the_service_restarts
step the_settings_are_back
step the_channel_loops
step an_upgrade_ends_no_stream
step purging_leaves_the_disks_alone
step the_kernel_reported_no_fault
