#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016
# From a clone of what is committed to a server that outlives a kernel upgrade. The compiling is
# done before the root is booted, as it would take an hour under emulation.

. "$(dirname "$0")/../../scripts/lib.sh"
. "$top/scripts/apt.sh"
. "$top/tests/install/root.sh"
. "$top/tests/install/server.sh"
. "$top/tests/install/steps.sh"

unbooted() {
	in_root root bash -ec "cd /root; $1"
}

a_clone_builds_with_only_headers_and_libraries() {
	make_root root
	git clone --quiet --bare "file://$top" root/srv/project.git
	unbooted "apt-get install -y git make dkms openssl
		git clone file:///srv/project.git sbvs && cd sbvs
		make setup && make KDIR=/lib/modules/$old_kernel/build
		test -e build/sbvs.ko && ! command -v qemu-system-x86_64"
}

plain_dkms_install_works() {
	unbooted "cd sbvs; dkms install . -k $old_kernel
		modinfo -k $old_kernel sbvs
		dkms remove sbvs/\$(<VERSION) --all; rm -r /usr/src/sbvs-*"
}

make_install_has_DKMS_build_for_a_later_kernel_too() {
	unbooted 'make -C sbvs install'
	install_kernel root "$new_kernel"
	modules_are_built unbooted
}

one_command_starts_the_services() {
	make_server root
	boot "$old_kernel" 1 2 3 4
	wait_for server 'systemctl is-system-running --wait'
	server 'vsctl title list 2>&1 || true' | grep 'not loaded.*systemctl start sbvs'
	server 'systemctl enable --now sbvs; systemctl start sbvs-channels'
}

uninstalling_leaves_the_disks_alone() {
	the_disks_are_left_alone 'make -C sbvs clean uninstall'
}

trap finish EXIT
step a_clone_builds_with_only_headers_and_libraries
step plain_dkms_install_works
step make_install_has_DKMS_build_for_a_later_kernel_too
step one_command_starts_the_services
step a_title_loads
step the_title_plays
step settings_are_made
step it_plays_after_a_reboot_into_the_other_kernel "$new_kernel"
step the_settings_are_back
step the_channel_loops
step uninstalling_leaves_the_disks_alone
step the_kernel_reported_no_fault
