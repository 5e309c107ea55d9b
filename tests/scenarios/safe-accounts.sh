# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The safe level's cgroup, its counts in debugfs and sysfs, and objects that outlast cifslab.
# kernels: 6.12 [matrix] 6.1 6.12-rt sid
# modules: tests/modules/safe
# guest: --append "kfence.sample_interval=0 init_on_alloc=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

CLIENTS=/sys/module/cifslab/clients

# charged STEP: the KiB of kernel memory that a new cgroup is left with.
charged() {
	mkdir "/cgroup/$1"
	sh -c "echo \$\$ >/cgroup/$1/cgroup.procs && echo $1 >/sys/module/safe_tables/parameters/run"
	# This gives back what was charged ahead.
	echo 0 >"/cgroup/$1/memory.high"
	echo $(($(cat "/cgroup/$1/memory.current") / 1024))
}

# caches [PATTERN]
caches() {
	grep -c "^cifslab-kmalloc${1:-}" /proc/slabinfo
}

slabs() {
	awk '/^kmalloc/ { sum += $7 } END { print sum }' $DEBUGFS/stats
}

saved() {
	echo $(($(cat "$CLIENTS/$1/saved_bytes") / 1024))
}

load keeper
load cifslab
before=$(meminfo Slab)
load safe
check_at_most "KiB of slabs that the first client costs" $(($(meminfo Slab) - before)) 60
check_equal "it has no class cache yet, and the own slabs have not started" \
	"$(caches) $(cat /proc/[0-9]*/comm | grep -c cifsl)" "0 0"
rmmod safe

load safe_tables
mkdir /cgroup
mount -t cgroup2 none /cgroup
echo +memory >/cgroup/cgroup.subtree_control
kib=$(charged hold_charged)
check "1232 KiB with __GFP_ACCOUNT are charged ($kib KiB)" test "$kib" -ge 1232
objects=$(awk '/^kmalloc-cg-2048-/ { sum += $5 } END { print sum }' $DEBUGFS/stats)
check "... and debugfs counts those of the 1024 that have moved ($objects)" \
	test "$objects" -ge 768 -a "$objects" -le 1100
check_equal "... and has a folder for each cache" "$(stat_of kmalloc-cg-2048-1248 kmalloc_size)" 2048
check_match "... with its histogram" "$(head -n 1 $DEBUGFS/caches/kmalloc-cg-2048-1248/histogram)" \
	"^$(stat_of kmalloc-cg-2048-1248 objects) objects start on [1-9][0-9] of 64 sets"
check_equal "... and /proc/slabinfo names the module" "$(caches -cg-2048-1248:safe_tables:1248)" 1
kib=$(saved safe_tables)
check "... which has saved $kib KiB, and the other module nothing" \
	test "$kib" -gt 300 -a "$kib" -lt 800 -a "$(saved safe)" = 0
run_in safe_tables release
kib=$(charged hold)
check "the same without __GFP_ACCOUNT are not charged ($kib KiB)" test "$kib" -le 300
run_in safe_tables release

sleep 4
check_equal "classes without objects give back their slabs" "$(slabs)" 0
before=$(saved safe_tables)
kib=$(charged hold_charged_tables)
check "1027 KiB of tables are charged ($kib KiB)" test "$kib" -ge 1027
check_equal "... and /proc/vmallocinfo names them" \
	"$(grep -c ' cifslab_large_table+.* pages=5 ' /proc/vmallocinfo)" 64
check_equal "... and each saves three pages" $(($(saved safe_tables) - before)) 768
run_in safe_tables release
check_equal "... until it is freed" "$(saved safe_tables)" "$before"

run_in safe_tables start_classes
all=$(caches)
run_in safe_tables hand_over
rmmod safe_tables cifslab
left=$(caches)
check "the caches of live objects outlast cifslab, and only those ($left of $all and more)" \
	test "$left" -ge 4 -a "$left" -lt "$all"
load cifslab
check "the next cifslab counts their objects for their module" \
	test "$(awk '/^kmalloc-1024-/ { sum += $5 } END { print sum + 0 }' $DEBUGFS/stats)" -ge 50 \
	-a "$(cat $CLIENTS/safe_tables/state)" = off
load safe_tables
run_in safe_tables start_classes
check_equal "... and takes them over" "$(cut -d ' ' -f 1 /proc/slabinfo | sort | uniq -d)" ""
rmmod safe_tables cifslab
check_equal "they do not pile up" "$(caches)" "$left"
check "other code measures, copies, wipes, grows and frees the objects" rmmod keeper

# Linux 6.1 has no way to wait for kfree_rcu(), which may take five seconds.
uname -r | grep -q '^6\.1\.' && sleep 6
load keeper
load cifslab
rmmod cifslab
check_equal "once the objects are gone, the caches go" "$(caches)" 0

# SLUB keeps nearly every slab of so few objects when they are freed, so no count shows the frees.
load cifslab
load safe_tables
run_in safe_tables hold 200
sleep 3
check "a small class has become idle with $(slabs) slabs" test "$(slabs)" -gt 0
run_in safe_tables release
sleep 7
check_equal "... and gives them back once its objects are freed" "$(slabs)" 0
rmmod safe_tables cifslab

load cifslab slub='kmalloc-2048-*,kmalloc-large'
load safe_tables
for step in hold hold_charged release hold_charged_tables; do
	run_in safe_tables $step
done
check_equal "the parameter slub leaves the classes and tables that it names to the kernel" \
	"$(caches -2048-) $(caches -cg-2048-1248) $(grep -c cifslab_large /proc/vmallocinfo)" "0 1 0"
