/* SPDX-License-Identifier: GPL-2.0 */
/*
 * "cifslab compare" runs one workload on SLUB and on cifslab, in four steps:
 *
 *   stage.c    finds and converts the modules, and puts them in a temporary folder
 *   run.c      runs job.sh on that folder, in guests (guest.sh) or on this kernel
 *   records.c  reads what job.sh measured; misses.c simulates the guest's trace
 *   verdict.c  judges the figures, and report.c prints them
 */
#ifndef TOOLS_COMPARE_H
#define TOOLS_COMPARE_H

#include "convert/convert.h"
#include "lib/geometry.h"
#include "lib/process.h"
#include "lib/verdict.h"

/* The part of the stage that job.sh reads. */
#define JOB_FOLDER	"work/.compare"

#define GUEST_PAGE_SIZE	4096

/* Smaller changes of the kernel's memory are noise. */
#define LEAST_BYTES	BIT_ULL(20)

/* A module from the command line: 'FILE-OR-NAME [PARAMETER...]'. */
struct wanted_module {
	const char *argument;
	bool is_converted;
};

struct compare_request {
	struct wanted_module *modules;
	size_t module_count;
	const char *script;
	enum dropin_level level;
	bool tables, in_order;
	struct geometry l1, l2;

	/* Without --here. */
	struct command_line guest_words;	/* KEY=VALUE, for guest.sh */
	enum page_model pages;
	bool skips_misses;

	bool here;
	const char *symvers;
	u32 rounds;
};

/* A cache under SLUB, with the cifslab caches or size classes that take its objects. */
struct group {
	char *name;
	char *classes;			/* the sizes of those classes, or NULL */
	u64 least_class, most_class;
	u64 objects;			/* on cifslab's side */
	bool is_moved;			/* cifslab has a cache for it */
	bool is_rest;			/* it stands for the memory outside all caches */
	bool is_listed;			/* SLUB's side has it in slabinfo, unmerged */
	double bytes[SIDES];
	u64 l1_misses[SIDES];
	u64 l2_misses[SIDES];
};

/* What was measured on one allocator. */
struct measures {
	double *busy;			/* for each round: instructions, or ns with --here */
	double *used;			/* ... and the bytes by which the kernel's memory grew */
	size_t rounds;
	u64 l1_misses, l2_misses;
	double *set_misses;		/* by L1 set */
	bool has_begun;			/* the modules loaded in the latest round ... */
	bool has_ended;			/* ... and the script came to a good end */
	u64 complaints;			/* lines in the kernel's log */
	char *first_complaint;
};

struct comparison {
	const struct compare_request *request;
	char *stage;			/* the temporary folder */
	bool keeps_stage;		/* for the logs of a failure */
	char *release;
	char *names;			/* of the converted modules */
	char *adoption;			/* the command that converts them */
	char *installed;		/* their names between blanks, unless ... */
	bool has_file;			/* ... the user gave one as a file */
	struct measures sides[SIDES];
	struct group *groups;
	size_t group_count;
	u64 mapped_bytes;		/* of the tables that cifslab took from vmalloc() */
	u64 misuses, strays, objects_left;
	bool stayed_loaded;		/* so @objects_left is unknown */
};

struct verdict {
	enum result result;
	enum result speed_result, memory_result;
	double speed;			/* of cifslab, if SLUB's is 1 */
	double least_speed, most_speed;
	double speed_with_l1;		/* if misses in L1 cost in full */
	bool mapping_matters;		/* @least_speed is that with slow mappings */
	double bytes[SIDES];		/* of the caches that moved; NAN if unknown */
	double kernel_bytes[SIDES];	/* the growth of all the kernel's memory */
	char *sentence;
};

/* The parts of the estimated time. */
enum cost { COST_INSTRUCTIONS, COST_L2, COST_L1, COSTS };

static inline bool has_misses(const struct compare_request *request)
{
	return !request->here && !request->skips_misses;
}

char *stage_path(const struct comparison *comparison, const char *name);
int stage_create(struct comparison *comparison);
int stage_modules(struct comparison *comparison, const char *folder, const char *symvers);
void stage_remove(struct comparison *comparison);

int run_in_guests(struct comparison *comparison);
int run_here(struct comparison *comparison);

struct group *group_of(struct comparison *comparison, const char *cache, u64 size);
int records_parse(struct comparison *comparison, struct input *input, u64 page_size);
void records_free(struct comparison *comparison);
int simulate_misses(struct comparison *comparison, enum side side, struct input *trace);

double cost_ms(const struct measures *measures, enum cost cost);
double median_busy(const struct measures *measures);
struct verdict judge(const struct comparison *comparison);
int report_write(struct comparison *comparison, FILE *file, const char *name,
		 enum output_format format);

#endif /* TOOLS_COMPARE_H */
