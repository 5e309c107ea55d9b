# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Spread, memory and false sharing, as counts.
# kernels: 6.12 [matrix] 6.1 sid
# modules: tests/modules/scripted
# guest: --cpus 8 --append "slab_nomerge init_on_alloc=0" --timeout 600
# shellcheck source=tests/lib/guest.sh
. /guest.sh

load_with_client
check_client "every size starts 256 objects on all sets" figure fresh "$SEED"
check_client "the spread outlasts random freeing and refilling" figure churn "$SEED"
check_client "8 CPUs begin on 8 sets" figure first "$SEED"
check_client "memory is close to SLUB's" figure footprint "$SEED"
check_client "survivors pin at most twice SLUB's memory" figure survivors "$SEED"
check_client "no line is shared between CPUs" figure sharing "$SEED"
check_client "producers and consumers do not blow memory up" figure blowup "$SEED"
check_client "objects of 32 and 64 KiB spread" figure huge "$SEED"
check_client "slab headers spread" figure headers "$SEED"
check_client "a large cache stays even" figure large "$SEED"
check_client "many small caches take no more than SLUB's" figure few "$SEED"
unload
