# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# The guest's hardware. Sourced by run, whose options it turns into the array "qemu",
# the arguments of "emulator".

. "$top/tests/vm/cpu.sh"

# QEMU reads a doubled comma as a literal one.
quote() {
	echo "${1//,/,,}"
}

# Under icount a wait for the host's files can take minutes of guest time, and is no hang.
hung_after=60
[[ -z $icount ]] || hung_after=0

# Any report ends the guest at once, before the damage can hide its cause.
cmdline=(
	loglevel=5 panic=-1 oops=panic panic_on_warn=1 softlockup_panic=1
	sysctl.kernel.hung_task_panic=1 "sysctl.kernel.hung_task_timeout_secs=$hung_after"
	sysctl.kernel.panic_on_rcu_stall=1 hostname=guest
)

[[ -z $poison ]] || cmdline+=('slub_debug=ZP,kmalloc-*,sbvs_*')
[[ -z $append ]] || cmdline+=("$append")

# Without icount the module would take the time that the host is busy elsewhere for its own cost.
[[ $icount ]] || cmdline+=(sbvs.cpu_percent=10000)

describe_amd64() {
	local tsc_khz

	emulator='qemu-system-x86_64'
	qemu=(-machine 'q35,sata=off')
	cmdline+=(console=ttyS0 "${quirks[@]}")

	# A guest that the host interrupts while it times its TSC can get a clock that runs many times
	# too fast. Without icount that TSC is the host's, whose rate in MHz is half its BogoMIPS.
	tsc_khz=$(awk '$1 == "bogomips" { printf "%d", $3 * 500; exit }' /proc/cpuinfo)
	[[ $icount || -z $tsc_khz ]] || cmdline+=("tsc_early_khz=$tsc_khz")

	if [[ $icount ]]; then
		qemu+=("${emulated[@]}" -accel tcg -icount 'shift=0,sleep=off' -smp 1)
	else
		choose_cpus "$module_dir/vmlinuz"
		qemu+=("${cpus[@]}")
	fi

	# It must come before the devices that it serves.
	if [[ $iommu ]]; then
		qemu+=(-device 'intel-iommu,intremap=off')
		cmdline+=(intel_iommu=on iommu.passthrough=0 iommu.strict=1)
		# QEMU 7.2 cannot map an AHCI command table that crosses a page, as that of a long read may.
		cmdline+=(libata.force=max_sec_128)
	fi
}

# This processor has 16 KiB pages, but no pointer authentication, which is slow to emulate.
describe_arm64() {
	emulator='qemu-system-aarch64'
	qemu=(-machine virt -cpu neoverse-n1 -accel 'tcg,thread=multi' -smp 2)
	cmdline+=(console=ttyAMA0 norandmaps mitigations=off)
}

"describe_$arch"
qemu+=(
	-nodefaults -no-user-config -display none -no-reboot -m "${memory}G"
	-kernel "$module_dir/vmlinuz" -initrd "$run/initramfs" -append "${cmdline[*]}"
	-serial "file:$run/console" -device virtio-serial-pci
)

if [[ $numa ]]; then
	qemu+=(-smp '4,sockets=2,cores=2')
	for i in 0 1; do
		qemu+=(-object "memory-backend-ram,id=node$i,size=$((memory * 512))M")
		qemu+=(-numa "node,nodeid=$i,memdev=node$i,cpus=$((2 * i))-$((2 * i + 1))")
	done
fi

for name in stdout stderr result; do
	qemu+=(-chardev "file,id=$name,append=on,path=$(quote "$run/$name")")
	qemu+=(-device "virtserialport,chardev=$name,name=$name")
done

virtfs=local,security_model=none,multidevs=remap
qemu+=(-virtfs "$virtfs,mount_tag=host,readonly=on,path=/")
for i in "${!shares[@]}"; do
	qemu+=(-virtfs "$virtfs,mount_tag=share$i,path=$(quote "${shares[i]}")")
done

. "$top/tests/vm/devices.sh"
