# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The guest's disks and network cards. Sourced by machine.sh. Besides "qemu" it fills "drivers",
# which the guest must load, and "serials", by which the guest finds its disks.

drivers=() serials=()

# A virtio device goes around the IOMMU unless it is told not to.
translated=${iommu:+,disable-legacy=on,iommu_platform=on}

add_controller() {
	case $1 in
	nvme) drivers+=(nvme) ;;
	ahci) drivers+=(ahci sd_mod) qemu+=(-device 'ich9-ahci,id=ahci') ;;
	scsi) drivers+=(virtio_scsi sd_mod) qemu+=(-device "virtio-scsi-pci,id=scsi$translated") ;;
	esac
}

# add_disk BUS NUMBER FILE[,4k]
add_disk() {
	local serial=sbvs-$1-$2 sector=512 device

	case $1 in
	virtio) device=virtio-blk-pci$translated ;;
	nvme) device=nvme ;;
	ahci) device=ide-hd,bus=ahci.$2 ;;
	scsi) device=scsi-hd,bus=scsi.0,scsi-id=$2 ;;
	esac
	[[ $3 != *,4k ]] || sector=4096
	device+=,logical_block_size=$sector,physical_block_size=$sector

	serials+=("$serial")
	qemu+=(-drive "if=none,id=$serial,format=raw,cache=unsafe,file=$(quote "$(realpath "${3%,4k}")")")
	qemu+=(-device "$device,drive=$serial,serial=$serial")
}

for bus in "${buses[@]}"; do
	images=("${disks[@]}")
	if ((${#images[@]} == 0)); then
		images=("$run/$bus"{0..3})
		truncate -s 1G "${images[@]}"
	fi
	add_controller "$bus"
	for i in "${!images[@]}"; do
		add_disk "$bus" "$i" "${images[i]}"
	done
done

if [[ $e1000e ]]; then
	drivers+=(e1000e)
	[[ -z $numa ]] || qemu+=(-device 'pxb-pcie,id=far,bus=pcie.0,bus_nr=128,numa_node=1')
	for i in 0 1; do
		[[ -z $numa ]] || qemu+=(-device "pcie-root-port,id=slot$i,bus=far,chassis=$((i + 1))")
		qemu+=(-netdev "hubport,id=cable$i,hubid=0")
		qemu+=(-device "e1000e,netdev=cable$i,romfile=${numa:+,bus=slot$i}")
	done
fi

if ((${#ports[@]})); then
	drivers+=(virtio_net)
	netdev=user,id=net,restrict=on,ipv6=off
	for port in "${ports[@]}"; do
		netdev+=,hostfwd=tcp:127.0.0.1:$port-10.0.2.15:$port
	done
	qemu+=(-netdev "$netdev" -device 'virtio-net-pci,netdev=net,romfile=')
fi
