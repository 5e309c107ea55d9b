/* SPDX-License-Identifier: GPL-2.0 */
/* Tells from the name of a SLUB cache how much of it cifslab could take over. */
#ifndef TOOLS_ADVISE_OWNER_H
#define TOOLS_ADVISE_OWNER_H

/* From the least that cifslab can do to the most. */
enum owner {
	OWNER_CIFSLAB,			/* a SLUB cache that cifslab has made */
	OWNER_CORE,			/* the core kernel allocates, so nothing moves */
	OWNER_ACCOUNTED,		/* SLUB keeps charged objects, at a stride that spreads */
	OWNER_KMALLOC,			/* shared by all; a module's own objects can move */
	OWNER_MODULE,			/* any other: it moves if a module made it */
};

enum owner owner_of_cache(const char *name);

#endif /* TOOLS_ADVISE_OWNER_H */
