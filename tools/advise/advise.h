/* SPDX-License-Identifier: GPL-2.0 */
/* The three questions that advise answers. */
#ifndef TOOLS_ADVISE_H
#define TOOLS_ADVISE_H

#include "advise/placement.h"

int advise_size(struct output *out, const struct question *question);
int advise_survey(struct output *out, const struct question *question, const char *path,
		  size_t top);
int advise_tree(struct output *out, const struct question *question, u32 nodes, bool check);

/* How every answer begins. */
static inline void output_question(struct output *out, const struct question *question)
{
	output_begin(out, stdout, out->format, NULL);
	geometry_output(out, "cache", "CPU cache", &question->cache);
	output_text(out, "cache_source", "taken from", question->cache_source);
}

#endif /* TOOLS_ADVISE_H */
