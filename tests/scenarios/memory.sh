# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Memory on a machine that has been up for long. With two CPUs, SLUB's slabs are small.
# kernels: 6.12 [matrix] 6.1
# modules: tests/modules/scripted
# guest: --cpus 2 --memory 400 --append "slab_nomerge init_on_alloc=0"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

echo 0 >/proc/sys/vm/compaction_proactiveness
load_with_client
check_client "the demo's objects take little more than their size" figure demo "$SEED"
check_client "survivors pin at most twice SLUB's memory" figure survivors "$SEED"
check_client "small free blocks keep the spread and the density" figure fragmented "$SEED"

echo 32768 >/proc/sys/vm/min_free_kbytes
check_client "growth that may not block wakes kswapd" nowait 65536
unload
