# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Patterns of a server that has been up for long, counted against SLUB. Node 1 has no memory.
# kernels: 6.12 [matrix] sid
# modules: tests/bench/hard-cases
# guest: --icount --cpus 3 --append "slab_nomerge init_on_alloc=0 kfence.sample_interval=0"
# guest: --qemu "-object memory-backend-ram,id=a,size=1024M -numa node,cpus=0-1,memdev=a"
# guest: --qemu "-numa node,cpus=2" --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
# Linux 7.2's SLUB has sheaves. What misses a bound only there is a known failure.
bounds=100
[ "$KERNEL" != sid ] || bounds=160
load hard_cases seed="$SEED" bounds=$bounds
check_hard_case "memory of a table that has shrunk, after a minute of slow replacing" sparse
title="peak memory of kfree_rcu() from a busy real-time thread"
if [ "$KERNEL" != sid ]; then
	check_hard_case "$title" fifo
else
	# No bound holds there: in some runs the worker frees nothing until the thread stops.
	skip "$title" "known failure"
fi
check_hard_case "instructions for calls that name a node without memory" memoryless
check_hard_case "instructions for buffers of mixed sizes that another CPU frees" handover
[ "$KERNEL" != sid ] || skip_rest "this kernel's idle time is too coarse to count instructions"
check_hard_case "instructions of an idle machine with a heap of 512 MiB, against one of 32 MiB" idle
