# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# A root booted under systemd, with four disks. Its files are in the current directory.
#
#	host 127.0.0.1:$ssh_port  --> 10.0.2.15:22    the guest cannot reach out
#	     127.0.0.1:$rtsp_port --> 10.0.2.15:8554

. "$top/tests/vm/cpu.sh"

free_port() {
	local port

	while port=$((20000 + SRANDOM % 10000)) && [[ $(ss -Htan "sport = $port") ]]; do :; done
	echo $port
}

ssh_port=$(free_port) rtsp_port=$(free_port)

# make_server ROOT
make_server() {
	ssh-keygen -q -t ed25519 -N '' -f key
	install -D -m 600 key.pub "$1/root/.ssh/authorized_keys"
	cp -r "$1/boot" boot
	mkfs.ext4 -q -d "$1" system.img 8G
	rm -rf --one-file-system "$1"
	truncate -s 256M disk{1..4}.img
}

# boot RELEASE DISK...: the disks that are not named can be plugged in later.
boot() {
	local options=() cmdline=(root=/dev/vda console=ttyS0 net.ifnames=0 "${quirks[@]}") disk

	for disk in 1 2 3 4; do
		options+=(-blockdev "file,node-name=disk$disk,filename=disk$disk.img")
	done
	for disk in "${@:2}"; do
		options+=(-device "scsi-hd,drive=disk$disk")
	done
	choose_cpus "$PWD/boot/vmlinuz-$1"
	qemu-system-x86_64 -nodefaults -no-user-config -display none \
		-no-reboot -machine q35,sata=off -m 3G "${cpus[@]}" -daemonize -pidfile qemu.pid \
		-kernel "boot/vmlinuz-$1" -initrd "boot/initrd.img-$1" -append "${cmdline[*]}" \
		-chardev file,id=console,append=on,path=console -serial chardev:console \
		-monitor unix:monitor,server,nowait -device virtio-rng-pci \
		-drive if=virtio,format=raw,cache=unsafe,file=system.img \
		-device virtio-scsi-pci "${options[@]}" -device virtio-net-pci,netdev=net,romfile= \
		-netdev "user,id=net,restrict=on,ipv6=off,$(forward "$ssh_port" 22),$(forward "$rtsp_port" 8554)"
}

forward() {
	echo "hostfwd=tcp:127.0.0.1:$1-10.0.2.15:$2"
}

plug_in() {
	socat - UNIX-CONNECT:monitor <<<"device_add scsi-hd,drive=disk$1" >/dev/null
}

# server SCRIPT: run it as root, until a command fails.
server() {
	ssh -F /dev/null -i key -p "$ssh_port" -o BatchMode=yes -o LogLevel=ERROR -o ConnectTimeout=60 \
		-o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o ControlMaster=auto \
		-o ControlPath=ssh.socket -o ControlPersist=600 root@127.0.0.1 "set -eo pipefail; $1"
}

# wait_for COMMAND...: the limit is there to end a hang, not as a deadline.
wait_for() {
	local limit=$((SECONDS + 600))

	until "$@" </dev/null; do
		((SECONDS < limit)) || die "gave up waiting for: $*"
		sleep 2
	done
}

# QEMU removes the file as it exits.
is_off() {
	[[ ! -e qemu.pid ]]
}

shut_down() {
	server 'systemctl reboot' || true
	wait_for is_off
}

pull_plug() {
	is_off || kill "$(<qemu.pid)"
	wait_for is_off
}
