# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# KASAN and kmemleak see cifslab objects as they see those of SLUB.
# kernels: debug
# modules: tests/modules/scripted
# guest: --append kasan_multi_shot --expect "KASAN: slab-out-of-bounds in read_past_the_end"
# guest: --expect "KASAN: slab-use-after-free in read_after_free"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

# An object is reported once it has been unreachable and unchanged for a while.
leaks() {
	sleep 5
	echo scan >/sys/kernel/debug/kmemleak
	echo scan >/sys/kernel/debug/kmemleak
	grep -c "^unreferenced object .* (size $1)" /sys/kernel/debug/kmemleak
}

load_with_client
for cache in "whole 256 0" "partial 101 0" "tracked 101 0 users"; do
	# shellcheck disable=SC2086
	client create $cache
	client alloc 100 0
	new_messages >/dev/null
	client read_past_the_end
	check_match "KASAN sees an overflow in $cache" "$(new_messages)" 'KASAN: slab-out-of-bounds'
	client read_after_free
	check_match "... and a use after free" "$(new_messages)" 'KASAN: slab-use-after-free'
done

client create untraced 777 0 noleaktrace
client alloc 3 0
client leak
client create leaky 777 0
client alloc 300 0
client free 2 0
client alloc 10 0
client leak
client leak
check_equal "kmemleak finds the leaked objects, and no others" "$(leaks 777)" 2
check_equal "... and nothing of cifslab's own" \
	"$(grep -c ^unreferenced /sys/kernel/debug/kmemleak)" 2
unload
