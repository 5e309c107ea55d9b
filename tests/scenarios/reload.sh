# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Load and unload, again and again.
# kernels: 6.12 [torture] 6.12 debug
# modules: tests/modules/scripted tests/modules/safe
# guest: --cpus 2 --append kmemleak=off --timeout 1800
# shellcheck source=tests/lib/guest.sh
. /guest.sh

cycle() {
	load_with_client always_move=1
	client create cache 512 0 && client alloc 2000 0 && client free 2 1 || return
	[ "$(stat_of cache objects)" = 1000 ] || return
	cat $DEBUGFS/caches/cache/* >/dev/null
	load safe
	run_in safe start_classes && rmmod safe && unload
}

# Print the KiB of all live slab objects, large kmalloc() blocks and per-CPU memory. Whole slabs
# would vary by hundreds of KiB with where the kernel's own objects happen to lie.
held_now() {
	local file name objects size pages slabs bytes=0

	echo 3 >/proc/sys/vm/drop_caches
	# This empties KASAN's quarantine and the CPUs' slabs, which slabinfo counts as full.
	# Only built-in commands may follow: a new process would take such slabs again.
	for file in /sys/kernel/slab/*/shrink; do
		echo 1 >"$file"
	done
	while read -r name objects _ size _ pages _ _ _ _ _ _ _ _ slabs _; do
		[ -z "$slabs" ] || [ "$name" = '#' ] || bytes=$((bytes + objects * size - slabs * pages * 4096))
	done </proc/slabinfo
	read -r _ </proc/sys/vm/stat_refresh
	while read -r name size _; do
		case $name in Slab: | Percpu:) bytes=$((bytes + 1024 * size)) ;; esac
	done </proc/meminfo
	echo $((bytes / 1024))
}

# The least of several looks, since RCU frees the script's own dead processes late.
held() {
	for _ in 1 2 3 4 5; do
		sleep 0.4
		held_now
	done | sort -n | head -n 1
}

load keeper
cycles=40
[ "$GROUP" != torture ] || cycles=200
cycle
cycle
before=$(held)
for _ in $(seq $cycles); do
	cycle || exit
done
grown=$(($(held) - before))
echo "# $cycles cycles, each with 2 MiB of objects: $grown KiB more held"
check "less than half a page is left behind in each" test $grown -lt $((2 * cycles))
check_equal "... in SLUB either" "$(grep -c cifslab /proc/slabinfo)" 0
check_equal "... not even a complaint" "$(dmesg | grep 'cifslab: cache')" ""
