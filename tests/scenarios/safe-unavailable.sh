# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In a kernel without /sys/kernel/slab and ftrace, clients run on kmalloc(), and cifslab says why.
# kernels: [matrix] tiny
# modules: tests/modules/server

# shellcheck source=tests/lib/guest.sh
. /guest.sh

check "it refuses to attach" not insmod /cifslab.ko modules=stock
check_match "... and the log says why" "$(new_messages)" 'modules=stock: .* no direct trampolines'
load cifslab
check_match "the log says that no object moves" "$(dmesg)" 'moves no object: .* no /sys/kernel/slab'
check_match "... and so does sysfs" "$(cat /sys/module/cifslab/safe_level/why_no_classes)" \
	'no /sys/kernel/slab'
load linked
check_equal "a linked module works, on kmalloc()" "$(result_of linked hold 1232 2000)" 0
check "both unload" rmmod linked cifslab
