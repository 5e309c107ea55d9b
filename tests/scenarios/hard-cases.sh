# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The patterns that are hardest for cifslab, counted against SLUB: 16 CPUs, and a second node.
# kernels: 6.12 [matrix] sid
# modules: tests/bench/hard-cases
# guest: --icount --cpus 16 --append "slab_nomerge init_on_alloc=0 kfence.sample_interval=0"
# guest: --qemu "-object memory-backend-ram,id=a,size=896M -numa node,cpus=0-15,memdev=a"
# guest: --qemu "-object memory-backend-ram,id=b,size=128M -numa node,memdev=b" --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
# Linux 7.2's SLUB has sheaves. What misses a bound only there is a known failure.
bounds=100
[ "$KERNEL" != sid ] || bounds=140
load hard_cases seed="$SEED" bounds=$bounds
check_hard_case "memory ten seconds after a peak of 128 MiB, with a pair of calls a second" peak
check_hard_case "memory right after three bursts of 1 MiB on each CPU" bursts
check_hard_case "memory and instructions while each CPU replaces 64 buffers" buffers
check_hard_case "instructions for a table that is freed in hash order" tables
check_hard_case "instructions for a table that 16 CPUs made and one frees" many_cpus
check_hard_case "instructions for each step of an array that grows to 8 KiB" growth
check_hard_case "instructions of the caller of kfree_rcu()" rcu
check_hard_case "instructions for pairs with GFP_KERNEL_ACCOUNT" charged
check_hard_case "instructions for objects of another node" node
check_hard_case "instructions for huge objects" huge
