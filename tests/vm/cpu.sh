# shellcheck shell=bash disable=SC2034
# A guest's processors, and in "quirks" what its kernel must be told because of them.

# QEMU 7.2 can keep a stale translation of code that another CPU is patching, and the guest dies
# of "Oops: int3". Nearly all patching happens in boot, so the second CPU is started afterwards.
# The rest would come from the clock watchdog, which a busy host sets off.
quirks=(no_timer_check maxcpus=1 tsc=reliable)

# The emulator translates a program again at each new address, copies a byte at a time with "rep
# movsb", and is slow at vectors and at indirect returns. Without those, programs start three times
# as fast.
quirks+=(norandmaps mitigations=off init_on_alloc=0)
emulated=(-cpu 'max,-erms,-fsrm,-la57,-avx,-avx2')

# Inside some virtual machines /dev/kvm opens but cannot run a kernel. One that it can run soon
# panics for want of a root file system.
try_kvm() {
	timeout 10 qemu-system-x86_64 -nodefaults -no-user-config -display none -no-reboot \
		-machine q35 -accel kvm -cpu max -m 512M -kernel "$1" \
		-append 'console=ttyS0 quiet panic=-1' -serial file:console </dev/null &>log || true
	if grep -qs 'Unable to mount root' console; then
		touch works
	else
		say "KVM cannot boot a guest here, so guests are emulated; see $PWD/log"
	fi
}

kvm_works() {
	[[ -r /dev/kvm && -w /dev/kvm ]] &&
		[[ -e $(cached "kvm-$(</proc/sys/kernel/random/boot_id)" try_kvm "$1")/works ]]
}

# choose_cpus KERNEL-IMAGE: QEMU's options for two, into "cpus".
choose_cpus() {
	if kvm_works "$1"; then
		cpus=(-cpu max -accel kvm -smp 2)
	else
		cpus=("${emulated[@]}" -accel 'tcg,thread=multi' -smp 2)
	fi
}
