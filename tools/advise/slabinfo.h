/* SPDX-License-Identifier: GPL-2.0 */
/* SLUB's caches, from /sys/kernel/slab or from a listing such as /proc/slabinfo. */
#ifndef TOOLS_ADVISE_SLABINFO_H
#define TOOLS_ADVISE_SLABINFO_H

#include "advise/listing.h"

int slabinfo_read(struct slabinfo *info, const char *path);
void slabinfo_free(struct slabinfo *info);

#endif /* TOOLS_ADVISE_SLABINFO_H */
