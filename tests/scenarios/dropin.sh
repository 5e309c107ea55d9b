# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# An unchanged module under the drop-in: its calls, its spread, its cgroup, and the way back to SLUB.
# kernels: 6.12 6.1 debug [matrix] 6.1-rt 6.12-rt sid
# modules: tests/modules/dropin
# guest: --append kfence.sample_interval=0

# shellcheck source=tests/lib/guest.sh
. /guest.sh

RUN=/sys/module/unchanged/parameters/run

run() {
	run_in unchanged "$1"
}

complaints() {
	new_messages | grep -E 'cifslab: .*(destroyed|free|kfree|uncharged|smashed)'
}

# leaves_nothing CASE
leaves_nothing() {
	run "$1" || return
	[ "$(stat_of items objects) $(stat_of items errors) $(stat_of accounted objects)" = "0 0 0" ] &&
		! complaints
}

# charged STEP: the KiB of kernel memory that a new cgroup is left with.
charged() {
	mkdir "/cgroup/$1"
	sh -c "echo \$\$ >/cgroup/$1/cgroup.procs && echo $1 >$RUN"
	# This gives back what was charged ahead.
	echo 0 >"/cgroup/$1/memory.high"
	echo $(($(cat "/cgroup/$1/memory.current") / 1024))
}

servers() {
	echo "$(stat_of items served_by) $(stat_of accounted served_by)"
}

# The charged objects are too few to earn a class.
load cifslab always_move=1
load unchanged
# Only a fresh cache is sure to use every set, so this comes first.
run hold
check_match "256 objects of 1024 bytes spread evenly" \
	"$(head -n 1 $DEBUGFS/caches/items/histogram)" \
	'^256 objects start on 64 of 64 sets, at most [4-6] on one'
run release

cases=$(cat $RUN)
for name in $cases; do
	check "$name" leaves_nothing "$name"
done
# A merged cache leaves its name behind. In Linux 6.1, destroying one can fail another's creation.
check "creating a cache touches none of the kernel's mergeable ones" not test -L /sys/kernel/slab/twin
check_equal "debugfs tells who serves each cache" "$(servers)" "cifslab slub"
# With its free pointer an object has 1536 bytes, and those start on 8 sets. These start on 19.
[ "$KERNEL" = debug ] || check_equal "SLUB gets a stride at which one slab spreads" \
	"$(cat /sys/kernel/slab/cifslab-accounted/slab_size)" 1664

check "a charged object does not make its SLUB cache inside reclaim" run no_cache_is_made_in_reclaim
check_match "... and the log says that it went uncharged" "$(complaints)" 'reclaiming: .*uncharged'

mkdir /cgroup
mount -t cgroup2 none /cgroup
echo +memory >/cgroup/cgroup.subtree_control
plain=$(charged hold)
run release
for step in hold_slab_account hold_gfp_account; do
	kib=$(charged $step)
	check "$step charges the cgroup ($kib KiB, against $plain)" test "$kib" -ge $((plain + 200))
	run release
done
kib=$(charged hold_charged_kmalloc)
check "a moved kmalloc() is charged with __GFP_ACCOUNT ($kib KiB)" test "$kib" -ge $((plain + 250))
run release_kmalloc
kib=$(charged hold_uncharged_kmalloc)
check "... and not without ($kib KiB)" test "$kib" -le $((plain + 100))
run release_kmalloc
check_equal "debugfs tells that SLUB served some objects" "$(servers)" "both slub"
rmmod unchanged cifslab
check "nothing is left at unload" not complaints
check "... nor a SLUB cache" not grep cifslab /proc/slabinfo

# with_slub VALUE SERVER
with_slub() {
	load cifslab slub="$1"
	load unchanged
	run hold
	check_equal "slub=$1 has $2 serve" \
		"$(stat_of items served_by) $(stat_of items objects) $(stat_of items slub_objects)" \
		"$2 256 $([ "$2" = slub ] && echo 256 || echo 0)"
	run release
	rmmod unchanged cifslab
}

with_slub all slub
with_slub other,items slub
with_slub 'it*' slub
with_slub item,itemsx cifslab
check "nothing is left after SLUB served" not complaints
