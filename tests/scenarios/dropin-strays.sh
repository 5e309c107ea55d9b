# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Code without the drop-in frees or measures cifslab's objects. SLUB warns about some of that.
# kernels: 6.12 [matrix] 6.1 6.1-rt 6.12-rt sid
# modules: tests/modules/dropin
# guest: --append "kfence.sample_interval=0 log_buf_len=4M"
# guest: --expect "WARNING:.* mm/sl[au]b"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# run CASE WORD...
run() {
	local file="/sys/module/unchanged/parameters/$1"
	shift
	echo "$*" >"$file"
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
fi
rmmod unchanged cifslab
