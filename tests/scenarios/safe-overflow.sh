# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# At the safe level, slab_debug and KASAN see an overflow by one byte, as they do on stock.
# Before Linux 6.2, slab_debug has no red zone inside an object of kmalloc()'s.
# kernels: 6.12 [matrix] debug sid
# modules: tests/modules/safe
# guest: --append "kfence.sample_interval=0 slub_debug=FZU,kmalloc-1k,checked"
# guest: --expect "BUG kmalloc-1k|BUG: KASAN: slab-out-of-bounds in overflow|WARNING:.* mm/slub.c"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

run() {
	echo "$1" >/sys/module/safe/parameters/run
}

load keeper
load cifslab
load safe
check "sizes that slab_debug does not cover move, and a cache that it covers is not padded" \
	run unchecked_sizes_move
check_equal "no class stands in for a cache that slab_debug covers" \
	"$(grep -c ^cifslab-kmalloc-1024- /proc/slabinfo)" 0
run overflow
check_match "a write behind kmalloc(700) is reported" "$(dmesg)" 'Redzone overwritten|out-of-bounds'
