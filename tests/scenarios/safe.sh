# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The calls of the safe level, in a module that is linked to it and in one that is attached.
# kernels: 6.12 6.1 debug [matrix] 6.1-rt 6.12-rt sid [rt] 6.12-rt debug-rt [arm64] arm64-4k
# modules: tests/modules/safe
# guest: --append "kfence.sample_interval=0 init_on_alloc=0 kmemleak=off" --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load keeper
load cifslab modules=unchanged
for module in safe unchanged; do
	load $module
	cases=$(cat /sys/module/$module/parameters/run)
	for name in $cases; do
		case $KERNEL:$name in
		debug*:one_object*)	skip "$module: $name" "KASAN's quarantine keeps freed objects" ;;
		arm64*:nearly_whole_lines* | arm64*:crowded*)
			skip "$module: $name" "objects are aligned to whole lines here, for DMA" ;;
		*)			check "$module: $name" run_in $module "$name" ;;
		esac
	done
	rmmod $module
done

head_size=$(cat /sys/kernel/slab/skbuff_small_head/object_size 2>/dev/null || echo 0)
check_equal "no stride is the size by which the network core knows its own skb heads" \
	"$(grep -c "^cifslab-kmalloc[^:]*-$head_size:" /proc/slabinfo)" 0

echo unchanged >/sys/module/cifslab/parameters/tables
for module in safe_tables unchanged; do
	load $module
	for name in tables_get_their_own_pages growing_tables_are_not_mapped; do
		check "$module: $name" run_in $module $name
	done
	rmmod $module
done
