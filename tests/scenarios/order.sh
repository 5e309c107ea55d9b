# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The order in which objects go out: no more scattered than SLUB's by default, and rising on request.
# kernels: 6.12 [matrix] 6.1 sid
# modules: tests/modules/server
# guest: --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# measure MODULE HOW SIZE WHAT: a figure for 4 MiB of new objects, but at most 100,000.
measure() {
	local count=$(((4 << 20) / $3))

	run_in "$1" "$2" "$3" $((count < 100000 ? count : 100000)) && result_of "$1" "$4"
	run_in "$1" release
}

# From Linux 7.0 on, sheaves hold parts of slabs. So a turn's slabs are not sorted whole, and SLUB
# itself hands out more neighbours.
gaps=200 few=100
[ "$KERNEL" != sid ] || gaps=400 few=150

check_follow() {
	check_missed_goal "$1: objects in 1000 that do not follow the one before" $((1000 - $2)) 200 $gaps
}

load cifslab modules=stock
for module in stock bystander on_all ordered; do
	load $module
done

for size in 56 136 300 456 700 1232; do
	slub=$(measure bystander hold $size count_page_changes)
	for module in stock on_all; do
		bound=$((slub * 5 / 4))
		[ "$KERNEL $size" != "sid 700" ] || bound=$((slub * 2))
		check_missed_goal "$module, $size bytes: page changes in 1000 objects (SLUB: $slub)" \
			"$(measure $module hold $size count_page_changes)" $((slub * 5 / 4)) $bound
	done
done
for module in stock on_all; do
	check_at_most "$module: by default few of 1000 follow the one before" \
		"$(measure $module hold 136 count_followers)" $few
done
check "by default a size of kmalloc()'s stays there" test "$(measure stock hold 64 count_followers)" -lt $few
check "and gets no cache" not grep -q 'cifslab-kmalloc-64-64:stock' /proc/slabinfo

rmmod stock
echo stock >/sys/module/cifslab/parameters/in_order
load stock
for module in stock ordered; do
	check_equal "sysfs shows that $module asks for order" \
		"$(cat /sys/module/cifslab/clients/$module/in_order)" 1
	for size in 32 64 136 192 456 1232; do
		check_follow "$module, $size bytes" "$(measure $module hold $size count_followers)"
	done
	check_follow "$module, charged" "$(measure $module hold_charged 120 count_followers)"
done
check "under --all those are own classes" grep -q '^kmalloc-ordered-144 ' /sys/kernel/debug/cifslab/stats
check_follow "a cache of such a module" "$(result_of ordered count_followers_in_cache 200 5000)"
check_at_most "but not that of another" "$(result_of on_all count_followers_in_cache 200 5000)" $few

echo >/sys/module/cifslab/parameters/in_order
check_at_most "order can be switched off" "$(measure stock hold 136 count_followers)" $few
