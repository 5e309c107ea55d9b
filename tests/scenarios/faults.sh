# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A module on dropin-all.mk fares as on SLUB: with correct code, with bugs, and under tracing.
# kernels: 6.12 [matrix] 6.1 sid
# modules: tests/modules/faults
# guest: --cpus 2 --patches-code --memory 256
# guest: --append "init_on_alloc=0 kfence.sample_interval=0 log_buf_len=4M"
# guest: --expect "WARNING:.* cifslab_report" --expect "WARNING:.* mm/sl[au]b"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# quietly CASE SIZE: the case passes, and cifslab reports no misuse.
quietly() {
	fault "$@" && ! echo "$logged" | grep -E 'cifslab: .*(free|zone)|WARNING'
}

# taint: the kernel's flags for a bad page and for a warning.
taint() {
	echo $(($(cat /proc/sys/kernel/tainted) & (32 | 512)))
}

load cifslab
load keeper
load faults
check "no first call wakes a task, even under the run queue's lock" fault wakes_nobody 200
for size in 200 1024; do
	check "the free slots of $size bytes on one CPU serve another" fault stranded $size
	check "no new object of $size bytes holds a free mark" fault no_stale_marks $size
done
check "no correct free is reported" quietly copies 48
[ "$KERNEL" = 6.1 ] || check "objects of kmem_buckets stay with the kernel" fault buckets 700
check "the kmem tracepoints fire once for each call, with its call site" fault traced 700

check_equal "correct code leaves the kernel without a bad page or a warning" "$(taint)" 0
# The newest kernels refuse every stray kfree() with a warning of their own.
if [ "$KERNEL" != sid ]; then
	fault stray 1300
	sleep 3
	check_match "a stray is reported within seconds, with the module that uses the cache" \
		"$(new_messages)" 'kmalloc-1536: stray kfree\(\).* used by faults$'
	fault release 0
	check_equal "... and taints nothing" "$(taint)" 0
	check "a size class begins with a single page" fault stray_in_a_page 300
	check_match "... whose stray SLUB warns about" "$logged" 'WARNING:.* mm/sl[au]b'
fi

for size in 24 600 5000; do
	fault twice $size
	check_match "a double free at the first use of $size bytes is reported" "$logged" \
		'cache kmalloc-[0-9]+: double free'
done
check_equal "... and taints the kernel" "$(taint)" 544
echo 2 >/proc/sys/vm/drop_caches
fault twice 600
check_match "... also after the class has given all back" "$logged" 'cache kmalloc-640: double free'
fault rcu_twice 90
check_match "a second kfree_rcu() is reported" "$logged" 'kmalloc-96: double free'
check "no free after the slab has gone touches the page's next owner" fault after_the_slab 100
check_match "... and it is reported" "$logged" 'double free: .* its slab is gone'

check "a module leaves two objects of one slab" fault leave 0
rmmod faults cifslab
check "after cifslab has unloaded, the kernel's kfree() of one spares the other" \
	sh -c 'echo >/sys/module/keeper/parameters/free_first'
load cifslab debug=ZU
load faults
check "... which a later cifslab can grow and free" quietly inherit 2000

check "all bytes that ksize() and krealloc() grant may be used under debug=Z" quietly fill_up 700
for size in 700 17 4090; do
	fault overflow $size
	check_match "a write behind kmalloc($size) is reported" "$logged" \
		"red zone overwritten: .* at offset $size"
done

fault leak 700
check_match "destroying a cache prints the stack of its leak" \
	"$(echo "$logged" | grep -A 12 'leaky: 1 live objects were allocated')" ' leak\+.*\[faults\]'
rmmod faults
logged=$(new_messages)
for group in 7:seven 3:three; do
	check_match "rmmod prints the stack of the ${group#*:} objects leaked through it" \
		"$(echo "$logged" | grep -A 6 "kmalloc-768: ${group%:*} live objects")" \
		" leak_${group#*:}\+.*\[faults\]"
done
