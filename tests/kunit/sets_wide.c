// SPDX-License-Identifier: GPL-2.0
/*
 * The same where the cache page is larger than a slab, so that frames decide the set.
 *
 * guest: --cpu qemu64 --cpus 2 --env PARAMETERS=l2_sets=1024 --append kmemleak=off
 * guest: --expect "WARNING:.* cifslab_report"
 */
#include "sets.c"
