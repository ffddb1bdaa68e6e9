# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Disks that seek, made by tests/slowdisk. Sourced after lib.sh.

readonly SLOWDISKS=/sys/kernel/config/slowdisk

# Each disk's directory in configfs, by its device.
declare -A slowdisk_config=()

need_slowdisk() {
	if [[ ! -d /sys/module/slowdisk ]] && ! modprobe -q slowdisk; then
		[[ -e ${SBVS_SLOWDISK-} ]] || skip "slowdisk.ko is not built for this kernel"
		need_module configfs
		insmod "$SBVS_SLOWDISK"
		defer rmmod slowdisk
	fi
	[[ -d $SLOWDISKS ]] || skip "configfs is not mounted"
}

# make_slowdisk VARIABLE PROFILE MIB [SETTING=VALUE...]
make_slowdisk() {
	local -n _slow=$1
	local _config=$SLOWDISKS/sbvstest$SRANDOM

	need_slowdisk
	make_configfs_item "$_config" "profile=$2" "size_mb=$3" "${@:4}" power=1
	read -r _slow <"$_config/device"
	slowdisk_config[$_slow]=$_config
	wait_for test -b "$_slow"
}

# make_slowdisks COUNT PROFILE MIB [SETTING=VALUE...]: leaves them in $disks.
make_slowdisks() {
	local disk i

	disks=()
	for ((i = 0; i < $1; i++)); do
		make_slowdisk disk "${@:2}"
		disks+=("$disk")
	done
}

# set_slowdisks SETTING VALUE DEVICE...
set_slowdisks() {
	local disk

	for disk in "${@:3}"; do
		echo "$2" >"${slowdisk_config[$disk]}/$1"
	done
}

# count_slowdisks DEVICE...: what they were asked for since they were made, summed into $counts.
count_slowdisks() {
	local disk field line
	local -A own=()

	declare -gA counts=()
	for disk; do
		read -r line <"${slowdisk_config[$disk]}/counts"
		store_fields own "$line"
		for field in "${!own[@]}"; do
			counts[$field]=$((${counts[$field]:-0} + ${own[$field]}))
		done
	done
}
