# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# CPU hotplug, the shrinker, /proc/meminfo and a stray kfree().
# kernels: 6.1 6.12 [matrix] 6.12-rt sid [rt] 6.12-rt
# modules: tests/modules/scripted
# guest: --cpus 3 --append "maxcpus=2 init_on_alloc=0"
# guest: --expect "WARNING:.* mm/sl[au]b"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

# near VALUE TARGET: within 1 MiB, in KiB.
near() {
	if [ $(($1 - $2)) -le 1024 ] && [ $(($2 - $1)) -le 1024 ]; then
		return
	fi
	echo "# $1 is not near $2"
	false
}

load_with_client
client create plugged 256 0
echo 1 >/sys/devices/system/cpu/cpu2/online
check "a CPU first seen after the cache was made can allocate" client alloc 3000 2
client alloc 100 1
client free 7 2
check "... and holds slabs and objects" not client holds_nothing 2
echo 0 >/sys/devices/system/cpu/cpu2/online
check "nothing is stranded on a dead CPU" client holds_nothing 2
check "... and sets is still exact" sets_agree plugged
echo 1 >/sys/devices/system/cpu/cpu2/online
check "the CPU can allocate once it is back" client alloc 100 2

client free 1 1
check "freed objects are parked" test "$(stat_of plugged parked)" -gt 0
echo 2 >/proc/sys/vm/drop_caches
check_equal "the shrinker takes arrays and empty slabs" \
	"$(stat_of plugged parked) $(stat_of plugged pages)" "0 0"
check "reclaim is credited with the pages" client credit

client alloc 3 0
check "without init_on_alloc, an object is not zeroed" client contents_after alloc dirty
check "without init_on_free, neither" client contents_after free dirty

client create plain 1024 0
before=$(meminfo SUnreclaim)
client alloc 32768 0
check "SUnreclaim shows the slabs" \
	near $(($(meminfo SUnreclaim) - before)) $(($(stat_of plain bytes) / 1024))
client free 1 0
client shrink
check "... and no longer after they have gone" near "$(meminfo SUnreclaim)" "$before"

client create reclaimable 4096 0 reclaim
before=$(meminfo SReclaimable) available=$(meminfo MemAvailable)
client alloc 50000 0
kib=$(($(stat_of reclaimable bytes) / 1024))
check "SReclaimable shows a SLAB_RECLAIM_ACCOUNT cache" near $(($(meminfo SReclaimable) - before)) $kib
check "... which mostly stays in MemAvailable" \
	test $((available - $(meminfo MemAvailable))) -lt $((kib / 2))

# Newer kernels warn about a stray kfree() themselves, and leave the slab alone.
if [ "$KERNEL" != sid ]; then
	client create strayed 1024 0
	client alloc 200 0
	before=$(meminfo SUnreclaim)
	new_messages >/dev/null
	for _ in $(seq 100); do
		client kfree
	done
	check_equal "stray kfree() calls are counted" "$(stat_of strayed stray_kfrees)" 100
	lines=$(new_messages | grep -c 'strayed: stray kfree')
	check "... are reported, but do not flood the log" test $((lines >= 1 && lines <= 20)) = 1
	check "... leave the kernel's counter right" near "$(meminfo SUnreclaim)" "$before"
	client free 1 0
	check "... and the cache sound" client shrink
	check_equal "... with those objects still allocated" "$(stat_of strayed objects)" 100
fi
unload
