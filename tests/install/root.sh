# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# A clean Debian 12 in a directory. Source lib.sh and apt.sh first.

old_kernel=$(apt_remember kernel-6.1 apt_newest_kernel 6.1)
new_kernel=$(apt_remember kernel-6.12 apt_newest_kernel 6.12)

# in_root ROOT COMMAND...: its mounts and processes end with it.
in_root() {
	# shellcheck disable=SC2016
	unshare --mount --pid --fork --kill-child --mount-proc="$1/proc" \
		sh -c 'mount --rbind /dev "$1/dev" && exec chroot "$@"' - "$1" \
		env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 \
		DEBIAN_FRONTEND=noninteractive "${@:2}" </dev/null
}

# install_kernel ROOT RELEASE
install_kernel() {
	in_root "$1" apt-get install -y "linux-image-$2-unsigned" "linux-headers-$2"
}

# Nothing here is for SBVS: only a kernel, an address, a way in, and a listener for UDP.
bootstrap() {
	debootstrap --include=dbus,openssh-server,socat,sudo,initramfs-tools,zstd bookworm root \
		"$(apt_archive bookworm)"
	echo "deb $(apt_archive bookworm-security) bookworm-security main" >>root/etc/apt/sources.list
	echo 'APT::Install-Recommends "false";' >root/etc/apt/apt.conf.d/lean
	echo force-unsafe-io >root/etc/dpkg/dpkg.cfg.d/quick
	echo server >root/etc/hostname
	echo '127.0.1.1 server' >>root/etc/hosts
	echo '/dev/vda / ext4 defaults 0 0' >root/etc/fstab
	printf '%s\n' 'auto eth0' 'iface eth0 inet static' 'address 10.0.2.15/24' 'gateway 10.0.2.2' \
		>root/etc/network/interfaces.d/eth0
	echo MODULES=list >root/etc/initramfs-tools/conf.d/small
	printf '%s\n' virtio_pci virtio_blk ext4 >>root/etc/initramfs-tools/modules

	in_root root apt-get update
	install_kernel root "$old_kernel"
	in_root root apt-get clean
}

# make_root ROOT: with only the old kernel.
make_root() {
	local recipe base

	recipe=$(declare -f bootstrap | sha256sum)
	base=$(cached "root-$old_kernel-$new_kernel-${recipe::12}" bootstrap)
	cp -a --reflink=auto "$base/root" "$1"
	in_root "$1" apt-get update
}
