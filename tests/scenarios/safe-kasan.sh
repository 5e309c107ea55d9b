# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# KASAN sees an overflow by one byte of an object that has moved, also while it is traced.
# kernels: debug
# modules: tests/modules/safe
# guest: --append "kasan_multi_shot kmemleak=off" --expect "BUG: KASAN: slab-out-of-bounds in overflow"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load keeper
load cifslab modules=unchanged
for module in safe unchanged; do
	load $module
	for traced in 0 1; do
		echo $traced >/sys/kernel/debug/tracing/events/kmem/kmalloc/enable
		new_messages >/dev/null
		check_match "$module, traced $traced: a write behind kmalloc(700) is reported" \
			"$(result_of $module overflow) $(dmesg | grep -o 'cache cifslab-kmalloc-1024')" '^1 cache'
	done
	rmmod $module
done
