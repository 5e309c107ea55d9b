# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Misuse: code without the drop-in frees or measures cifslab's objects, and copies to and from
# user space overrun them. SLUB warns about some of the former, and the kernel stops the latter.
# kernels: 6.12 [matrix] 6.1 6.1-rt 6.12-rt sid
# modules: tests/modules/dropin
# guest: --append "kfence.sample_interval=0 log_buf_len=4M"
# guest: --expect "WARNING:.* mm/sl[au]b" --expect "WARNING:.* cifslab_report"
# guest: --expect "kernel BUG at mm/usercopy" --expect "Oops: invalid opcode"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# run CASE WORD...
run() {
	local file="/sys/module/unchanged/parameters/$1"
	shift
	echo "$*" >"$file"
}

# counter_recovers KIB: within some seconds, SUnreclaim is no more than 512 KiB below that.
counter_recovers() {
	for _ in $(seq 15); do
		[ "$(meminfo SUnreclaim)" -lt $(($1 - 512)) ] || return 0
		sleep 1
	done
	return 1
}

# check_copy passes|"is stopped" read|write FILE OFFSET BYTES
check_copy() {
	local file="/sys/kernel/debug/copies/$3" result=passes

	new_messages >/dev/null
	if [ "$2" = read ]; then
		dd if="$file" of=/dev/null bs="$5" count=1 skip="$4" iflag=skip_bytes
	else
		dd if=/dev/zero of="$file" bs="$5" count=1 seek="$4" oflag=seek_bytes conv=notrunc
	fi 2>/dev/null || result=fails
	new_messages | grep -q "cifslab: cache .*: usercopy of $5 bytes" &&
		[ $result = fails ] && result="is stopped"
	check_equal "a $2 of $5 bytes at $4 in the object '$3' $1" "$result" "$1"
}

load cifslab
load unchanged

calls="kmem_cache_free kfree"
# Linux 7.2 takes each object for a page, and lets no stray kfree() show: see porting.md.
[ "$KERNEL" = sid ] || calls="$calls ksize kfree_sensitive krealloc"
for call in $calls; do
	# The larger objects leave no room for a header in their slabs.
	for size in 1024 43680; do
		check "$call() harms no other object of $size bytes" \
			run neighbours_survive "$call" $size
	done
done

if [ "$KERNEL" != sid ]; then
	for delay in 1 1000; do
		new_messages >/dev/null
		check "the leak ends when the kernel frees each object $delay later" \
			run leak_ends $delay
		check_match "... and the log says that SLUB took over" "$(new_messages)" \
			'cache lost: SLUB serves it from now on, as code without the drop-in frees'
	done

	for size in 100 1000 4000; do
		before=$(meminfo SUnreclaim)
		new_messages >/dev/null
		check "the leak from the size class of $size bytes ends" run class_leak_ends $size
		lines=$(new_messages | grep -c 'stray kfree')
		check "... with few reports ($lines)" test "$lines" -le 20
		check "... and the kernel's slab counter is true" counter_recovers "$before"
	done

	before=$(meminfo SUnreclaim)
	run free_all_late
	check "the counter recovers from strays that no allocation follows" counter_recovers "$before"
fi

for call in kfree_sensitive krealloc kfree_rcu; do
	new_messages >/dev/null
	check "$call() of a free object has no effect" run free_twice $call
	check_match "... and is reported" "$(new_messages)" 'cache twice: double free'
done

echo 0 >/proc/sys/kernel/panic_on_oops
check_copy passes read whole 0 256
check_copy passes write region 16 64
check_copy passes read class 200 56
check_copy passes read direct 0 256
check_copy passes read direct_region 16 64
check_copy "is stopped" read whole 0 600
check_copy "is stopped" write whole 1 256
check_copy "is stopped" read region 15 2
check_copy "is stopped" write region 16 65
check_copy "is stopped" read no_region 0 2
check_copy "is stopped" read class 200 57
check_copy "is stopped" read direct 0 600
check_copy "is stopped" read direct_region 16 65
rmmod unchanged cifslab

load cifslab trace_strays=1
load unchanged
new_messages >/dev/null
check "with trace_strays the leak ends too" run class_leak_ends 1000
# The call of kfree() in bystander_kfree() may be a jump.
check_match "... and the log names the function that freed the stray" "$(new_messages)" \
	'kmalloc-1024: stray kfree\(\) of .* by (bystander_kfree|class_leak_ends)'
rmmod unchanged cifslab
