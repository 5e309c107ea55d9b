# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Random calls in every form and context, while modules are attached and detached, cifslab.ko
# comes and goes, a CPU goes offline, and the counts are read.
# kernels: debug [torture] debug 6.12 [matrix] 6.1 sid hardened [rt] 6.12-rt debug-rt
# kernels: [arm64] arm64-4k
# modules: tests/modules/server
# guest: --cpus 3 --patches-code --append "kmemleak=off init_on_alloc=0" --timeout 3600

# shellcheck source=tests/lib/guest.sh
. /guest.sh

rounds=2
[ "$GROUP" != torture ] || rounds=50

disturb() {
	sleep 1
	cat $DEBUGFS/stats /sys/module/cifslab/clients/*/saved_bytes >/dev/null
	echo 2 >/proc/sys/vm/drop_caches
	echo 0 >/sys/devices/system/cpu/cpu2/online
	echo 1 >/sys/devices/system/cpu/cpu2/online
}

echo "# seed $SEED"
load stock seed="$SEED"
run_in stock start_torture
for _ in $(seq $rounds); do
	load cifslab modules=stock,bystander
	load bystander at_init=300
	disturb
	attach_to bystander
	rmmod bystander
	attach_to stock
	disturb
	rmmod cifslab
done
moved=$(result_of stock stop_torture)
check "an attached module's objects are intact, and $moved had moved" test "$moved" -gt 500

load cifslab
load linked seed="$SEED"
run_in linked start_torture
for _ in $(seq $((2 * rounds))); do
	disturb
done
moved=$(result_of linked stop_torture)
check "a linked module's too, and $moved had moved" test "$moved" -gt 500
check "all modules unload" rmmod linked stock cifslab
