# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Load and unload, again and again.
# kernels: 6.12 [torture] 6.12 debug
# modules: tests/modules/scripted
# guest: --cpus 2 --append kmemleak=off --timeout 1800
# shellcheck source=tests/lib/guest.sh
. /guest.sh

cycle() {
	load_with_client
	client create cache 512 0 && client alloc 2000 0 && client free 2 1 || return
	[ "$(stat_of cache objects)" = 1000 ] || return
	cat $DEBUGFS/caches/cache/* >/dev/null
	unload
}

held_now() {
	echo 3 >/proc/sys/vm/drop_caches
	# KASAN's quarantine keeps freed objects until their cache is shrunk.
	[ "$KERNEL" != debug ] || echo 1 | tee /sys/kernel/slab/*/shrink >/dev/null
	echo $(($(meminfo Slab) + $(meminfo Percpu)))
}

# The least of several looks, since RCU frees the script's own dead processes late.
held() {
	for _ in 1 2 3 4 5; do
		sleep 0.4
		held_now
	done | sort -n | head -n 1
}

cycles=24
[ "$GROUP" != torture ] || cycles=200
cycle
cycle
before=$(held)
for _ in $(seq $cycles); do
	cycle || exit
done
grown=$(($(held) - before))
echo "# $cycles cycles, each with 1 MiB of objects: $grown KiB more held"
# The debug kernel's figure varies by hundreds of KiB; why is not known. A page a cycle still shows.
noise=96
[ "$KERNEL" != debug ] || noise=384
check "nothing is left behind" test $grown -lt $((noise + cycles))
check_equal "... in SLUB either" "$(grep -c cifslab /proc/slabinfo)" 0
check_equal "... not even a complaint" "$(dmesg | grep 'cifslab: cache')" ""
