/* SPDX-License-Identifier: GPL-2.0 */
/* Where a new slab's objects must begin, so that one of them falls into certain L1 sets. */
#ifndef CIFSLAB_SLAB_START_OFFSET_H
#define CIFSLAB_SLAB_START_OFFSET_H

#include "spec.h"

bool cifslab_aim_turn(const struct cifslab_class *class, struct folio *folio, u32 set, u32 *turn);
long cifslab_aim_start(const struct cifslab_class *class, struct folio *folio, u32 set);
int cifslab_aim_order(const struct cifslab_class *class, u32 set);
bool cifslab_aim_is_possible(const struct cifslab_class *class, u32 set);

#endif /* CIFSLAB_SLAB_START_OFFSET_H */
