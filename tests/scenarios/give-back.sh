# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Free memory goes back under pressure and when idle, without disturbing an isolated CPU.
# kernels: 6.12 [matrix] 6.1 sid [rt] 6.12-rt
# modules: tests/modules/scripted
# guest: --cpus 3 --append isolcpus=2
# shellcheck source=tests/lib/guest.sh
. /guest.sh

# calls CPU: the function-call interrupts that it has had.
calls() {
	awk -v column=$(($1 + 2)) '$1 == "CAL:" { print $column }' /proc/interrupts
}

reclaim() {
	taskset 1 sh -c 'echo 2 >/proc/sys/vm/drop_caches'
}

# use NAME CPU: make a cache, and leave objects in that CPU's array and depot.
use() {
	client create "$1" 256 0
	for _ in 1 2 3; do
		client alloc 1000 "$2"
		client free 1 "$2"
	done
}

# becomes CACHE KEY VALUE: within ten seconds.
becomes() {
	for _ in $(seq 50); do
		[ "$(stat_of "$1" "$2")" != "$3" ] || return 0
		sleep 0.2
	done
	false
}

load_with_client
client create busy 256 0
client alloc 5000 1
client free 100 1
parked=$(stat_of busy parked)
reclaim
check "a busy cache has objects parked" test "$parked" -gt 0
check_equal "... which do not count as reclaimable" "$(stat_of busy parked)" "$parked"

use isolated 2
for i in $(seq 30); do
	use "cache$i" 1
done
check "a repeated swing fills a depot" test "$(stat_of cache30 depot_objects)" -gt 500
# Wake-ups of the kernel's own threads count as such interrupts too, so it takes many caches to tell.
for i in $(seq 31 200); do
	client create "cache$i" 256 0 && client alloc 9 1 && client free 1 1
done
before=$(calls 1)
reclaim
interrupts=$(($(calls 1) - before))
check "the shrinker interrupts a CPU once for all caches ($interrupts interrupts, 200 caches)" \
	test $interrupts -lt 100
check_equal "... and gets all their pages" \
	"$(awk '/^cache/ { bytes += $8 } END { print bytes }' $DEBUGFS/stats)" 0
check "it leaves an isolated CPU's array alone" test "$(stat_of isolated parked)" -gt 0
check_equal "... but empties its depot" "$(stat_of isolated depot_objects)" 0
unload

load_with_client idle_ms=300
use idle 2
check "an idle cache gives all its pages back, also on an isolated CPU" becomes idle pages 0
check "... and works as before" client alloc 1000 2
check "... with exact counts" sets_agree idle

client create trickle 512 0
client alloc 5000 1
client free 1 1
for _ in $(seq 40); do
	client alloc 1 1 && client free 1 1 && sleep 0.05
done
pages=$(stat_of trickle pages)
check "after a peak, a call now and then keeps only the smallest slab ($pages pages)" \
	test "$pages" -le 1
unload
