/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Counting instructions in a guest under -icount, where a nanosecond is one instruction.
 * PAIRS() and BATCHES() keep their objects in the caller's array objects[].
 */
#ifndef CIFSLAB_TESTS_INSTRUCTIONS_H
#define CIFSLAB_TESTS_INSTRUCTIONS_H

#include <linux/ktime.h>

#define BATCH	1000
#define TRIES	7

#define TIME(statements) ({		\
	u64 start = ktime_get_ns();	\
					\
	statements;			\
	ktime_get_ns() - start;		\
})

/* The least of a few tries, since the instructions of interrupts and other CPUs count too. */
#define BEST(cost) ({					\
	u64 best = U64_MAX;				\
							\
	for (int try = 0; try < TRIES; try++) {		\
		u64 now = (cost);			\
							\
		best = min(best, now);			\
	}						\
	best;						\
})

/* The instructions of @statements, at best, for each of @count objects. */
#define COST(count, statements)	((unsigned int)DIV_ROUND_CLOSEST(BEST(TIME(statements)), count))

#define EACH(count, statement)	({ for (size_t i = 0; i < (count); i++) ({ statement; }); })
#define PAIRS(alloc, free)	COST(BATCH, EACH(BATCH, objects[i] = (alloc); free))
#define BATCHES(alloc, free)	COST(BATCH, EACH(BATCH, objects[i] = (alloc)); EACH(BATCH, free))

#endif /* CIFSLAB_TESTS_INSTRUCTIONS_H */
