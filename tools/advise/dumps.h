/* SPDX-License-Identifier: GPL-2.0 */
/* The listings whose lines say by themselves what they are. */
#ifndef TOOLS_ADVISE_DUMPS_H
#define TOOLS_ADVISE_DUMPS_H

#include "advise/listing.h"

enum dump_line {
	DUMP_ERROR = -1,
	DUMP_OTHER,		/* of none of these listings */
	DUMP_USED,		/* it has been added to the caches, or there is nothing to add */
	DUMP_NO_SIZE,		/* a cache of an OOM report, whose object size is unknown */
};

enum dump_line dump_take_line(struct slabinfo *info, struct input *input);
int dump_finish(struct slabinfo *info, const struct input *input);

#endif /* TOOLS_ADVISE_DUMPS_H */
