# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The safe level: its calls, its cgroup, its rows in debugfs, and objects that outlast cifslab.
# kernels: 6.12 6.1 [matrix] debug 6.1-rt 6.12-rt sid
# modules: tests/modules/safe
# guest: --append "kfence.sample_interval=0 init_on_alloc=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

RUN=/sys/module/safe/parameters/run
TRACING=/sys/kernel/debug/tracing

run() {
	echo "$1" >$RUN && return
	dmesg -c | grep 'safe: line' | head -n 5 | sed 's/^/# /'
	return 1
}

# charged STEP: the KiB of kernel memory that a new cgroup is left with.
charged() {
	mkdir "/cgroup/$1"
	sh -c "echo \$\$ >/cgroup/$1/cgroup.procs && echo $1 >$RUN"
	# This gives back what was charged ahead.
	echo 0 >"/cgroup/$1/memory.high"
	echo $(($(cat "/cgroup/$1/memory.current") / 1024))
}

caches() {
	grep -c ^cifslab-kmalloc /proc/slabinfo
}

load keeper
load cifslab
check_equal "without a client there are no class caches" "$(caches)" 0
before=$(meminfo Slab)
load safe
kib=$(($(meminfo Slab) - before))
[ "$KERNEL" = debug ] ||
	check "the first client costs less than 120 KiB of slabs ($kib KiB)" test $kib -lt 120
check_equal "debugfs shows no cache that has not been used" "$(grep -c kmalloc $DEBUGFS/stats)" 0

mkdir /cgroup
mount -t cgroup2 none /cgroup
echo +memory >/cgroup/cgroup.subtree_control
kib=$(charged hold_charged)
check "1232 KiB with __GFP_ACCOUNT are charged ($kib KiB)" test "$kib" -ge 1232
objects=$(awk '/^kmalloc-cg-2048-/ { sum += $5 } END { print sum }' $DEBUGFS/stats)
check "... and debugfs counts the 1024 objects ($objects)" test $((objects / 128)) -eq 8
check_equal "... and has a folder for each cache" "$(stat_of kmalloc-cg-2048-1248 kmalloc_size)" 2048
check_match "... with its histogram" "$(head -n 1 $DEBUGFS/caches/kmalloc-cg-2048-1248/histogram)" \
	"^$(stat_of kmalloc-cg-2048-1248 objects) objects start on [1-9][0-9] of 64 sets"
run release
kib=$(charged hold)
check "the same without __GFP_ACCOUNT are not ($kib KiB)" test "$kib" -le 300
run release
kib=$(charged hold_charged_tables)
check "1027 KiB of tables are charged ($kib KiB)" test "$kib" -ge 1027
[ "$KERNEL" = debug ] || check_equal "... and /proc/vmallocinfo names them" \
	"$(grep -c ' cifslab_large_table+.* pages=5 ' /proc/vmallocinfo)" 64
run release

if [ -d $TRACING/events/kmem ]; then
	echo 'bytes_req == 1232' >$TRACING/events/kmem/kmalloc/filter
	echo 1 >$TRACING/events/kmem/kmalloc/enable
	run hold
	echo 0 >$TRACING/events/kmem/kmalloc/enable
	check_equal "the tracepoint kmalloc names the module and the size, for every object" \
		"$(grep -c 'call_site=hold+.*\[safe\]' $TRACING/trace)" 1024
	run release
fi

cases=$(cat $RUN)
for name in $cases; do
	check "$name" run "$name"
done

head_size=$(cat /sys/kernel/slab/skbuff_small_head/object_size 2>/dev/null || echo 0)
check_equal "no stride is the size by which the network core knows its own skb heads" \
	"$(grep -c "^cifslab-kmalloc.*-$head_size " /proc/slabinfo)" 0

all=$(caches)
run hand_over
rmmod safe cifslab
left=$(caches)
check "the caches of live objects outlast cifslab, and only those ($left of $all)" \
	test "$left" -ge 8 -a "$left" -le 20
load cifslab
load safe
check_equal "the next cifslab takes them over" "$(cut -d ' ' -f 1 /proc/slabinfo | sort | uniq -d)" ""
objects=$(awk '/^kmalloc-512-/ { sum += $5 } END { print sum + 0 }' $DEBUGFS/stats)
check "... and shows their objects ($objects)" test "$objects" -ge 50
rmmod safe cifslab
check_equal "they do not pile up" "$(caches)" "$left"
check "other code measures, copies, wipes, grows and frees the objects" rmmod keeper

# Linux 6.1 has no way to wait for kfree_rcu(), which may take five seconds.
uname -r | grep -q '^6\.1\.' && sleep 6
load keeper
load cifslab
load safe
rmmod safe cifslab
check_equal "once the objects are gone, the caches go" "$(caches)" 0

load cifslab slub='kmalloc-2048-*,kmalloc-large'
load safe
run hold_charged_tables
check_equal "the parameter slub leaves classes and tables to the kernel" \
	"$(grep -c ^cifslab-kmalloc-2048- /proc/slabinfo) $(grep -c cifslab_large /proc/vmallocinfo)" "0 0"
run release
