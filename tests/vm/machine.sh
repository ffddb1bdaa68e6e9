# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The guest's hardware. Sourced by run, whose options it turns into the array "qemu".

# QEMU reads a doubled comma as a literal one.
quote() {
	echo "${1//,/,,}"
}

# Inside some virtual machines /dev/kvm opens but cannot run a kernel. One that it can run soon
# panics for want of a root file system.
try_kvm() {
	timeout 10 qemu-system-x86_64 -nodefaults -no-user-config -display none -no-reboot \
		-machine q35 -accel kvm -cpu max -m 512M -kernel "$module_dir/vmlinuz" \
		-append 'console=ttyS0 quiet panic=-1' -serial file:console </dev/null &>log || true
	if grep -qs 'Unable to mount root' console; then
		touch works
	else
		say "KVM cannot boot a guest here, so guests are emulated; see $PWD/log"
	fi
}

kvm_works() {
	[[ -r /dev/kvm && -w /dev/kvm ]] &&
		[[ -e $(cached "kvm-$(</proc/sys/kernel/random/boot_id)" try_kvm)/works ]]
}

# Under icount a wait for the host's files can take minutes of guest time, and is no hang.
hung_after=60
[[ -z $icount ]] || hung_after=0

# Any report ends the guest at once, before the damage can hide its cause.
cmdline=(
	console=ttyS0 loglevel=5 panic=-1 oops=panic panic_on_warn=1 softlockup_panic=1
	sysctl.kernel.hung_task_panic=1 "sysctl.kernel.hung_task_timeout_secs=$hung_after"
	sysctl.kernel.panic_on_rcu_stall=1 no_timer_check hostname=guest
)

# QEMU 7.2 can keep a stale translation of code that another CPU is patching, and the guest dies
# of "Oops: int3". Nearly all patching happens in boot, so init starts the second CPU afterwards.
# The rest would come from the clock watchdog, which a busy host sets off.
cmdline+=(maxcpus=1 tsc=reliable)

# The emulator translates a program again at each new address, copies a byte at a time with "rep
# movsb", and is slow at vectors and at indirect returns. Without those, programs start three times
# as fast.
cmdline+=(norandmaps mitigations=off init_on_alloc=0)
emulated=(-cpu 'max,-erms,-fsrm,-la57,-avx,-avx2')

qemu=(
	-nodefaults -no-user-config -display none -no-reboot -machine 'q35,sata=off' -m "${memory}G"
	-kernel "$module_dir/vmlinuz" -initrd "$run/initramfs" -append "${cmdline[*]}"
	-serial "file:$run/console" -device virtio-serial-pci
)

if [[ $icount ]]; then
	qemu+=("${emulated[@]}" -accel tcg -icount 'shift=0,sleep=off' -smp 1)
elif kvm_works; then
	qemu+=(-cpu max -accel kvm -smp 2)
else
	qemu+=("${emulated[@]}" -accel 'tcg,thread=multi' -smp 2)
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

if ((${#disks[@]} == 0)); then
	disks=("$run"/vd{a..d})
	truncate -s 1G "${disks[@]}"
fi
for i in "${!disks[@]}"; do
	image=$(realpath "${disks[i]%,4k}")
	sector=512
	[[ ${disks[i]} != *,4k ]] || sector=4096
	qemu+=(-drive "if=none,id=disk$i,format=raw,cache=unsafe,file=$(quote "$image")")
	sizes=logical_block_size=$sector,physical_block_size=$sector
	qemu+=(-device "virtio-blk-pci,drive=disk$i,$sizes")
done

if ((${#ports[@]})); then
	netdev=user,id=net,restrict=on,ipv6=off
	for port in "${ports[@]}"; do
		netdev+=,hostfwd=tcp:127.0.0.1:$port-10.0.2.15:$port
	done
	qemu+=(-netdev "$netdev" -device 'virtio-net-pci,netdev=net,romfile=')
fi
