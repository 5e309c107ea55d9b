# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The safe level when memory is full or fragmented, and when a CPU comes online.
# kernels: 6.12 [matrix] 6.1 sid hardened
# modules: tests/modules/server
# guest: --cpus 2 --patches-code --memory 200
# guest: --append "init_on_alloc=0 kfence.sample_interval=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

echo 2 >/proc/sys/vm/panic_on_oom
load cifslab modules=stock
load bystander

for module in linked stock; do
	load $module seed="$SEED"
	check "$module: most of a table moves" test "$(result_of $module hold 752 20000)" -gt 16000
	# On SLUB too, a slot that is freed into another CPU's slab is out of reach.
	echo 1 | tee /sys/kernel/slab/*kmalloc-*/shrink >/dev/null 2>&1
	check_equal "... and no atomic call fails that replaces an object while memory is full" \
		"$(result_of $module replace_when_full 752 5000 1)" 0
	check_equal "... nor does one with GFP_KERNEL" \
		"$(result_of $module replace_when_full 752 5000 0)" 0
	rmmod $module
done

# on_kmalloc makes each size class at its first use; on_all makes all of them when it loads.
for module in linked stock on_kmalloc on_all on_caches; do
	load $module
	check "$module: calls with __GFP_NORETRY start no OOM killer" \
		run_in $module ask_gently_when_full
	check "$module: a cache can be made as a CPU comes online" \
		run_in $module create_cache_as_cpu_comes_online
	rmmod $module
done

# fragmented MODULE SIZE FROM_CACHE
fragmented() {
	local slub

	slub=$(result_of bystander pages_when_fragmented "$2" 8000 "$3")
	load "$1"
	check_at_most "$1: objects of $2 bytes in single pages, in percent of $slub pages" \
		"$(percent "$(result_of "$1" pages_when_fragmented "$2" 8000 "$3")" "$slub")" 105
	rmmod "$1"
}
for size in 488 1000 1400 2040; do
	fragmented linked $size 0
done
fragmented linked 1000 1
fragmented on_caches 1000 1
