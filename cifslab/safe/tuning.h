/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The numbers by which the safe level trades memory, speed and spread against
 * each other. Documentation/safe-level.md explains the design, and
 * tests/modules/server holds the patterns that set them. User space compiles this too.
 */
#ifndef CIFSLAB_SAFE_TUNING_H
#define CIFSLAB_SAFE_TUNING_H

/* The largest size that has a class, and the most strides, and so caches, of one class. */
#define CIFSLAB_CLASS_MAX_SIZE		8192
#define CIFSLAB_CLASS_STRIDES		8

/* Sizes that share a class have one number, below this. Those of number 0 never move. */
#define CIFSLAB_SIZES			184

/* What a SLUB cache takes without any slab. Most of it is its files in sysfs and debugfs. */
#define CIFSLAB_CACHE_BYTES		(12 << 10)

/*
 * While a size is with kmalloc(), a CPU looks which slab serves it after this many
 * calls, or after a slab's objects if those are more. If it is still the same slab,
 * the size is not growing, and the CPU waits for CIFSLAB_CALM_CALLS before it looks
 * again. That keeps the cost below 1%.
 */
#define CIFSLAB_SAMPLE_CALLS		32
#define CIFSLAB_CALM_CALLS		512

/*
 * A size moves once its objects would have saved this many times the cost of a
 * cache. With 1, a module that stops allocating just then would lose that cost.
 */
#define CIFSLAB_START_FACTOR		2

/*
 * A CPU fills this many slabs of one cache, and takes at least this many objects,
 * before it turns to the next cache. Shorter turns make a large table take SLUB's
 * slow path more often. With longer turns a queue empties more slabs at once than
 * SLUB keeps, and SLUB must get new pages for it.
 */
#define CIFSLAB_TURN_SLABS		3
#define CIFSLAB_TURN_OBJECTS		96

/*
 * A CPU keeps up to this many slabs of a cache for itself. If a cache has more
 * unused room than that, the room lies between live objects and is worth filling.
 */
#define CIFSLAB_CPU_SLABS		4

/*
 * Objects that take this fraction of L2 in kmalloc()'s cache begin to compete for its sets.
 * From there on, spreading them may cost this other fraction of their memory. IPVS's
 * servers set both: they nearly fill their 512 bytes, and are walked faster when spread.
 */
#define CIFSLAB_CROWDED_FRACTION	4
#define CIFSLAB_SPREAD_FRACTION		16
/*
 * Objects that start within a line cost a walk more lines. Their spread makes up for that only
 * while L2 has this many lines for each of them. A walk of IPVS's servers sets it.
 */
#define CIFSLAB_L2_LINES_PER_OBJECT	8
/* The size of L2, if the CPU does not say. */
#define CIFSLAB_DEFAULT_L2_BYTES	(1024 * 1024)

/* With --in-order, sizes in kmalloc()'s caches from this to this get a class in any case. */
#define CIFSLAB_IN_ORDER_LEAST		16
#define CIFSLAB_IN_ORDER_MOST		256

/* Objects in the order of allocation change pages at most this much as often as in kmalloc(). */
#define CIFSLAB_SCATTER_PERCENT		125

/*
 * A queue or a buffer whose calls come more often than this, in nanoseconds, goes back to
 * kmalloc(). At that rate a class's further instructions begin to take 1% of a CPU.
 */
#define CIFSLAB_BUSY_CALL_NS		3000
/* One turn in this many is sampled, to tell a queue from a table. */
#define CIFSLAB_TURNS_PER_SAMPLE	4
/* That takes this many samples. With two, a small table was now and then taken for a queue. */
#define CIFSLAB_QUEUE_SAMPLES		8

/* Milliseconds between two ticks of the worker. It does not tick while no size has moved. */
#define CIFSLAB_TICK_MS			1000
/* A class that does not pay is counted at this many ticks after its last call. */
#define CIFSLAB_IDLE_TICKS		3
/*
 * An idle class of up to this many slabs is shrunk 2, 4, 8 and so on ticks after its last turn,
 * and then once in this many ticks. Shrinking a larger one would keep interrupts off for too long.
 */
#define CIFSLAB_SMALL_CLASS_SLABS	1024UL
#define CIFSLAB_MAX_SHRINK_TICKS	64
/* A size that was moved in vain rests for twice as many ticks each time, up to 2 to this power. */
#define CIFSLAB_MAX_REST_SHIFT		8

/*
 * A large table gets its own pages if the kernel would take more than this
 * percentage of its size. Mapping costs relatively more for a small table.
 */
#define CIFSLAB_SMALL_TABLE_BYTES	40000
#define CIFSLAB_SMALL_TABLE_PERCENT	140
#define CIFSLAB_LARGE_TABLE_PERCENT	110
/* Tables up to this size go into a slab, three at a time. vmalloc() would take three pages each. */
#define CIFSLAB_SLAB_TABLE_BYTES(page_bytes)	(5 * (page_bytes) / 2)

#endif /* CIFSLAB_SAFE_TUNING_H */
