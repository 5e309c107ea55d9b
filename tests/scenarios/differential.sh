# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# One random program of correct slab calls, on SLUB and on each level of the drop-in.
# kernels: 6.12 6.1 [matrix] sid sid-profiling
# modules: tests/modules/differential
# guest: --cpus 3 --memory 384 --append "init_on_alloc=0 kfence.sample_interval=0"
# guest: --qemu "-object memory-backend-ram,id=a,size=192M -numa node,cpus=0-1,memdev=a"
# guest: --qemu "-object memory-backend-ram,id=b,size=192M -numa node,cpus=2,memdev=b"
# guest: --qemu "-smp sockets=3"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

STEPS=5000

# parameter LEVEL NAME
parameter() {
	cat "/sys/module/on_$1/parameters/$2"
}

# run LEVEL FRAGMENTED
run() {
	local folder="/sys/module/on_$1/parameters"

	new_messages >/dev/null
	echo "$2" >"$folder/fragmented"
	echo "$SEED $STEPS" >"$folder/run"
	echo N >"$folder/fragmented"
}

# The kernel's messages, without those of a slow emulator and of SLUB's first SLAB_STORE_USER.
log() {
	new_messages | grep -vE 'clocksource|hrtimer|tsc:|random:|workqueue:|sched:|[sS]tack ?[dD]epot'
}

# The program's objects are too few to earn a class.
load cifslab always_move=1
for level in slub safe caches kmalloc all; do
	load on_$level
done

for fragmented in N Y; do
	memory=$([ $fragmented = Y ] && echo "in single pages" || echo "in fresh memory")
	run slub $fragmented
	expected=$(parameter slub verdict)
	check_match "SLUB keeps every promise $memory" "$expected$(log)" \
		'^0 of [0-9]{5,} promises broken, ending at [0-9a-f]{8}$'

	for level in safe caches kmalloc all; do
		run $level $fragmented
		check_equal "the level '$level' agrees with SLUB $memory, and logs nothing" \
			"$(parameter $level verdict)$(log)" "$expected"
	done
	check "... and cifslab served more objects at the higher levels" \
		test "$(parameter kmalloc moved)" -gt "$(parameter caches moved)" \
		-a "$(parameter all moved)" -gt "$(parameter caches moved)" \
		-a "$(parameter caches moved)" -gt "$(parameter slub moved)"
	check "... and the safe level moved objects to finer caches" \
		test "$(parameter safe finer)" -gt $(($(parameter slub finer) + 50))
done

for level in slub safe caches kmalloc all; do
	echo "$SEED 1000 2000" >/sys/module/on_$level/parameters/run
	check_match "the level '$level' keeps every promise with memory full" \
		"$(parameter $level verdict)$(log)" '^0 of [0-9]{4,} promises broken, ending at [0-9a-f]{8}$'
done

# The levels share the size classes. One comes and goes, with its kfree_rcu() still pending.
for level in kmalloc safe; do
	echo "$SEED $STEPS" >/sys/module/on_$level/parameters/run &
done
for _ in 1 2 3; do
	rmmod on_all && load on_all && echo "$SEED 1000" >/sys/module/on_all/parameters/run
done
wait
check_equal "three levels keep every promise side by side, while one is unloaded" \
	"$(for level in kmalloc safe all; do parameter $level verdict; done | grep -c '^0 of [1-9]')$(log)" 3

# Such a kernel warns of an allocation that has no call site, and of a site's leaks at unload.
[ "$KERNEL" != sid-profiling ] ||
	check "allocation profiling knows the program's call sites" grep -q on_all /proc/allocinfo
rmmod on_slub on_safe on_caches on_kmalloc on_all cifslab
# The kernel's kfree_rcu() may still hold objects of the safe level, whose caches then stay.
check_equal "unloading logs nothing" "$(log | grep -v 'SLUB caches stay')" ""
