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

check_follow() {
	check_at_most "$1: objects in 1000 that do not follow the one before" $((1000 - $2)) 200
}

load cifslab modules=stock
for module in stock bystander on_all ordered; do
	load $module
done

# Above 1 KiB, SLUB itself changes pages for more than four objects in five.
for size in 56 136 300 456 700; do
	slub=$(measure bystander hold $size count_page_changes)
	for module in stock on_all; do
		check_at_most "$module, $size bytes: page changes in 1000 objects (SLUB: $slub)" \
			"$(measure $module hold $size count_page_changes)" $((slub * 5 / 4))
	done
done
# A slab has about a hundred objects of 40 bytes, so chance alone does not put a tenth in a row.
for module in stock on_all; do
	check_at_most "$module: by default few of 1000 follow the one before" \
		"$(measure $module hold 40 count_followers)" 100
done
check "by default a size of kmalloc()'s stays there" test "$(measure stock hold 64 count_followers)" -lt 100
check "and gets no cache" not grep -q 'cifslab-kmalloc-64-64:stock' /proc/slabinfo

# A list that is too long for L2 gains nothing from strides that start its objects within a line.
run_in stock hold 472 32768
check_at_most "a long list that saves no memory: objects that start within a line" \
	"$(awk '/^cifslab-kmalloc-512-(480|496):stock:479 / { sum += $2 } END { print sum }' /proc/slabinfo)" 16384
run_in stock release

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
check_at_most "but not that of another" "$(result_of on_all count_followers_in_cache 200 5000)" 100

echo >/sys/module/cifslab/parameters/in_order
check_at_most "order can be switched off" "$(measure stock hold 40 count_followers)" 100

# Objects that are made while the worker counts a class must not make it seem hot, or it is not sorted.
for try in 1 2 3 4; do
	rmmod stock
	[ $try != 1 ] || rmmod ordered on_all
	rmmod cifslab
	load cifslab modules=stock in_order=stock
	load stock
	run_in stock hold_at_once 630 4000
	check_follow "in one system call, try $try" "$(result_of stock count_followers)"
done
