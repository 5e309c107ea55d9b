/* SPDX-License-Identifier: GPL-2.0 */
/* What a survey has found: who holds kmalloc() objects, and what cifslab would save. */
#ifndef TOOLS_SURVEY_H
#define TOOLS_SURVEY_H

#include "advise/slabinfo.h"
#include "enable/rule.h"
#include "lib/output.h"

enum source { SOURCE_WATCH, SOURCE_ALLOC_TRACES, SOURCE_ALLOCINFO };

enum call_kind {
	CALL_MOVES,
	CALL_TABLE,			/* moves with --tables */
	CALL_STAYS,			/* the safe level leaves such calls to the kernel */
};

/* The live objects of one size that one function of a module has asked for. */
struct holding {
	char *function;
	u64 size;			/* 0 if the source does not tell */
	u64 bytes;			/* that each takes now */
	double objects;
	u64 cpus;			/* that allocated them, as a mask, modulo 64 */
	enum call_kind kind;
	bool is_charged;
};

struct owner_module {
	char *name;
	struct holding *holdings;	/* the largest first, after survey_predict() */
	size_t count;
	bool is_on_cifslab;
	double live_bytes, table_bytes;	/* the first includes the second */
	double saving, table_saving;	/* without the memory of cifslab.ko itself */
	double further_saving;		/* at most, from objects of unknown sizes */
	bool is_worth_enabling, is_worth_tables;
};

/* Memory in kmalloc()'s caches of one size, whose owner the survey has not seen. */
struct older_cache {
	u64 size;
	bool is_charged;
	double bytes;
	struct names candidates;
};

struct survey {
	enum source source;
	double seconds;			/* that it has watched */
	bool has_sampled;
	bool misses_frees;		/* by kfree_rcu() and kfree_bulk() */
	u64 lost;
	struct owner_module *modules;	/* the most promising first, after survey_predict() */
	size_t count;

	double own_bytes;		/* that loading cifslab.ko would take */
	double least_saving;		/* that is worth enabling a module for */
	double saving;			/* of all that is worth enabling, less @own_bytes */

	double kmalloc_bytes, older_bytes;
	struct older_cache *older;	/* the largest first */
	size_t older_count;
	struct names any_size;		/* modules that choose sizes at run time */
};

/* A cache with this many unattributed bytes is listed with the modules that could own them. */
#define LARGE_CACHE_BYTES	(1024 * 1024)

struct owner_module *survey_module(struct survey *survey, const char *name);
void survey_add(struct survey *survey, const char *module, const struct holding *holding);
enum call_kind kind_of_call(const char *callee, u64 size);
void survey_free(struct survey *survey);

int survey_watch(struct survey *survey, unsigned int seconds, char **command, int command_output,
		 int *status);
bool has_alloc_traces(void);
int survey_read_alloc_traces(struct survey *survey);
int survey_read_allocinfo(struct survey *survey);
void survey_predict(struct survey *survey);
int survey_find_older(struct survey *survey, const struct slabinfo *before);
int survey_report(const struct survey *survey, FILE *file, enum output_format format,
		  const char *name);

#endif /* TOOLS_SURVEY_H */
