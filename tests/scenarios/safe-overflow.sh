# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# At the safe level, slab_debug sees an overflow by one byte, as it does on stock.
# Before Linux 6.2, slab_debug has no red zone inside an object of kmalloc()'s.
# kernels: 6.12 [matrix] sid
# modules: tests/modules/safe
# guest: --append "kfence.sample_interval=0 slub_debug=FZU,kmalloc-1k"
# guest: --expect "BUG kmalloc-1k|WARNING:.* mm/slub.c"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load keeper
load cifslab modules=unchanged
for module in safe unchanged; do
	load $module
	check "$module: sizes that slab_debug does not cover move" run_in $module unchecked_sizes_move
	new_messages >/dev/null
	check_equal "... and one that it covers stays" "$(result_of $module overflow)" 0
	check_match "... and a write behind kmalloc(700) is reported" "$(dmesg)" \
		'Redzone overwritten'
	rmmod $module
done
