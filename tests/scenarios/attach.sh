# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Attaching to modules and detaching from them, beside the other users of ftrace.
# Call depth tracking is on in the kernels that have it.
# kernels: 6.12 6.1 [matrix] 6.12-rt sid debug
# modules: tests/modules/server tests/modules/rivals
# guest: --cpus 2 --patches-code
# guest: --append "retbleed=stuff spectre_v2=retpoline kmemleak=off" --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

TRACING=/sys/kernel/tracing
CIFSLAB=/sys/module/cifslab
mount -t tracefs tracefs $TRACING

hooks() {
	grep -c 'direct.*cifslab_trampoline' $TRACING/enabled_functions
}

# moves MODULE: "most" or "none" of 2000 new objects.
moves() {
	local moved

	moved=$(result_of "$1" hold 1232 2000)
	[ "$moved" -lt 1000 ] || moved=most
	[ "$moved" != 0 ] || moved=none
	echo "$moved"
}

state() {
	cat "$CIFSLAB/clients/$1/state"
}

# traced PATTERN: the lines of the trace that match, while the module stock adds 1000 objects.
traced() {
	echo >$TRACING/trace
	run_in stock hold 1232 1000
	grep -c "$1" $TRACING/trace
}

load stock
load bystander
load cifslab modules=absent
check_equal "no hook is installed while no listed module is loaded" "$(hooks)" 0
check "a loaded module is attached" attach_to absent,stock
check_equal "... and its objects move, but not another's" \
	"$(state stock) $(moves stock) $(moves bystander)" "attached most none"
check "... through hooks that ftrace lists" test "$(hooks)" -ge 8
attach_to absent
check_equal "once it is detached they stay, and the hooks are gone" \
	"$(state stock) $(moves stock) $(hooks)" "off none 0"
check "... and its saving is still counted" test "$(cat $CIFSLAB/clients/stock/saved_bytes)" -gt 500000
rmmod stock

attach_to 'stock proprietary, stock'
check_equal "the list is read with any separator" "$(cat $CIFSLAB/parameters/modules)" \
	stock,proprietary
for name in cifslab 'a/b' 'nft_*' "$(printf %070d 1)"; do
	check "the name $name is refused" not attach_to "$name" 2>/dev/null
done
load stock at_init=2000
check "a module that loads later is attached before its init function runs" \
	test "$(cat /sys/module/stock/parameters/result)" -gt 1000
rmmod stock
check_equal "the hooks go with the last listed module" "$(hooks)" 0
load stock

echo 4096 >$TRACING/buffer_size_kb
run_in stock hold 1232 2000
echo 'bytes_req == 1232' >$TRACING/events/kmem/kmalloc/filter
echo 1 >$TRACING/events/kmem/kmalloc/enable
check_equal "the tracepoint kmalloc has each call once, with the true caller and the class's size" \
	"$(traced 'call_site=allocate+.*\[stock\].* bytes_alloc=1[2-6]') $(grep -c kmalloc: $TRACING/trace)" \
	"1000 1000"
echo 0 >$TRACING/events/kmem/kmalloc/enable

function=$(grep -xE '__kmalloc(_noprof)?' $TRACING/available_filter_functions)
echo "$function" >$TRACING/set_ftrace_filter
echo function >$TRACING/current_tracer
check_equal "the function tracer sees each call, and objects still move" \
	"$(traced "$function <-allocate") $(moves stock)" "1000 most"
echo nop >$TRACING/current_tracer
echo "p:probe $function size=\$arg1:u64" >$TRACING/kprobe_events
if [ -d $TRACING/events/kprobes ]; then
	echo 1 >$TRACING/events/kprobes/enable
	check_equal "so does a kprobe" "$(traced 'probe: .*size=1232') $(moves stock)" "1000 most"
	echo 0 >$TRACING/events/kprobes/enable
fi

echo 0 >/proc/sys/kernel/ftrace_enabled
check_equal "with ftrace switched off, the module is stock" "$(moves stock)" none
echo 1 >/proc/sys/kernel/ftrace_enabled
check_equal "... until it is switched on" "$(moves stock)" most

check_refused "another direct trampoline is refused while the hooks are there" busy insmod /direct.ko
attach_to ''
load direct
check "attaching is refused while it is there" not attach_to stock 2>/dev/null
check_match "... with the function's name, and no hook is left" \
	"$(cat $CIFSLAB/safe_level/why_no_hooks) $(hooks)" '^krealloc.* has another direct trampoline.* 0$'
rmmod direct
attach_to stock,proprietary
check_equal "... and works once it has gone" "$(moves stock)" most

# settle_patch: wait until every task runs the same code.
settle_patch() {
	while grep -qs 1 /sys/kernel/livepatch/patch/transition; do
		sleep 0.5
	done
}

# check_patch TITLE
check_patch() {
	local before

	before=$(cat /sys/module/patch/parameters/result)
	check_equal "$1" \
		"$(state stock) $(moves stock) $(($(cat /sys/module/patch/parameters/result) - before))" \
		"paused none 2000"
	check_match "... and cifslab says so" "$(cat $CIFSLAB/safe_level/why_no_hooks)" \
		'a live patch replaces __kmalloc'
	echo 0 >/sys/kernel/livepatch/patch/enabled
	settle_patch
	until rmmod patch 2>/dev/null; do
		sleep 0.5
	done
	check_equal "... until the patch goes" "$(state stock) $(moves stock)" "attached most"
}

if [ -f /patch.ko ]; then
	load patch
	settle_patch
	check_patch "a live patch that comes later gets every call"
	attach_to ''
	load patch
	settle_patch
	attach_to stock,proprietary
	check_patch "so does one that was there first"
else
	skip "live patches" "the kernel has none"
fi

# This comes last, because the taint switches lockdep off.
load proprietary
check "a module's licence does not matter" test "$(cat /sys/module/proprietary/parameters/result)" -gt 500
check "cifslab unloads while modules are attached and hold objects" rmmod cifslab
check_equal "... and they go on, stock" "$(moves stock) $(hooks)" "none 0"
check "... and free those objects" rmmod stock proprietary
