/* SPDX-License-Identifier: GPL-2.0 */
/* The questions that advise answers. */
#ifndef TOOLS_ADVISE_H
#define TOOLS_ADVISE_H

#include "advise/gain.h"

struct ranking_options {
	const char *path;		/* NULL for the running kernel */
	const char *alloc_traces;	/* a copy of /sys/kernel/debug/slab, or NULL */
	size_t top;
};

int advise_size(struct output *out, const struct question *question, const struct visits *visits);
int advise_table(struct output *out, const struct question *question);
int advise_ranking(struct output *out, const struct question *question, const struct visits *visits,
		   const struct ranking_options *options);
int advise_tree(struct output *out, const struct question *question, u32 nodes, bool check);

/* Begin the answer with the CPU caches that it is for. @visits is NULL if L2 plays no part. */
static inline void output_question(struct output *out, const struct question *question,
				   const struct visits *visits)
{
	output_begin(out, stdout, out->format, NULL);
	geometry_output(out, "cache", visits ? "L1" : "CPU cache", &question->cache);
	output_text(out, "cache_source", "taken from", question->cache_source);
	if (!visits)
		return;
	geometry_output(out, "l2", "L2", &visits->l2);
	output_text(out, "l2_source", "taken from", visits->l2_source);
	output_text(out, "pages", NULL, page_model_name(visits->pages));
}

/* The counts of hot objects that gain, if @from is not 0. */
static inline void output_range(struct output *out, const char *label, u32 from, u32 to)
{
	char text[32] = "none";

	if (from)
		snprintf(text, sizeof(text), "%u-%u", from, to);
	output_text(out, NULL, label, text);
	output_real(out, "gains_from", NULL, from ?: NAN);
	output_real(out, "gains_to", NULL, to ?: NAN);
}

#endif /* TOOLS_ADVISE_H */
