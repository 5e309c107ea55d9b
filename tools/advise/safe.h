/* SPDX-License-Identifier: GPL-2.0 */
/* Where the safe level puts objects, and what it takes for a large table. */
#ifndef TOOLS_ADVISE_SAFE_H
#define TOOLS_ADVISE_SAFE_H

#include "advise/placement.h"

bool shape_of_safe_class(struct shape *shape, const struct question *question);
u64 kernel_table_bytes(const struct question *question);
double safe_table_bytes(const struct question *question);

#endif /* TOOLS_ADVISE_SAFE_H */
