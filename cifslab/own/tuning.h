/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The main numbers by which the own slabs trade speed, memory and spread against each other.
 * "Set by" names the measurement that decided a value; Documentation/counts.md has most of them.
 * User space compiles this file too.
 */
#ifndef CIFSLAB_TUNING_H
#define CIFSLAB_TUNING_H

/*
 * A slab with fewer slots than this gives none of them up for colors, and a slab grows to at
 * most 1 << CIFSLAB_MAX_SLAB_SHIFT bytes to get them. Set by objects of 32 and 64 KiB.
 */
#define CIFSLAB_MIN_SLOTS		8
#define CIFSLAB_MAX_SLAB_SHIFT		19
/*
 * Coloring may use 4.6% more memory than SLUB for objects up to CIFSLAB_SMALL_OBJECT bytes, and
 * 10% more for larger ones. With 4.6% for both, objects reached 757 sets of L2 instead of 899.
 */
#define CIFSLAB_TOLERANCE_SMALL		46
#define CIFSLAB_TOLERANCE_LARGE		100
#define CIFSLAB_SMALL_OBJECT		1024
/* If a stride has fewer lines than this, the header moves within the slab to reach more sets. */
#define CIFSLAB_FEW_COLORS		8U
/* A new slab adds at most a quarter to its heap, so that many small caches stay small. */
#define CIFSLAB_GROWTH_FRACTION		4
/* A heap's first objects are shuffled at most this many at a time, or their spread is uneven. */
#define CIFSLAB_SHUFFLE_WINDOW		32
/*
 * The planner tries this many colors for each of a heap's first slabs, and this many sequences
 * of such slabs for a cache. With one sequence, only 450 of 509 sizes spread evenly.
 */
#define CIFSLAB_COLORS_TRIED		16
#define CIFSLAB_PLANS_TRIED		128

/* This many objects move at once, and an array holds twice as many. A batch fits 512 bytes. */
#define CIFSLAB_MAX_BATCH		60
/* One array holds at most this many bytes. Set by the hard case "bursts", and by bulk calls. */
#define CIFSLAB_ARRAY_BYTES		(128 << 10)
/* That of a size class holds at most 32 KiB, or 16 objects if those are more. Set by "handover". */
#define CIFSLAB_CLASS_ARRAY_BYTES	(32 << 10)
#define CIFSLAB_CLASS_ARRAY_OBJECTS	16
/* A CPU's arrays of size classes with few objects may hold this much in all. Set by "buffers". */
#define CIFSLAB_CLASS_BUDGET		(64 << 10)
/* An array grows fourfold once it was empty or full 8 times. Set by "buffers" and "peak". */
#define CIFSLAB_CALLS_TO_GROW		8
#define CIFSLAB_ARRAY_GROWTH		4
/* If those calls changed between empty and full twice, the objects are buffers and no batch. */
#define CIFSLAB_BUFFER_REVERSALS	2
/*
 * A cache is sparse if more than a quarter of its slots are surplus. Each CPU's first 4096 calls
 * of a period then bypass its array. Set by the hard case "sparse".
 */
#define CIFSLAB_SPARSE_FRACTION		4
#define CIFSLAB_CALLS_WHILE_SPARSE	4096
/*
 * A depot holds at most 9 times CIFSLAB_ARRAY_BYTES, and at most 4000 objects. Batches of 1000
 * must fit it, and the hard case "bursts" must flood it.
 */
#define CIFSLAB_DEPOT_ARRAYS		9
#define CIFSLAB_DEPOT_OBJECTS		4000
/* After this many floods in a period it holds four times the bytes. Set by the case "batches". */
#define CIFSLAB_FLOODS_TO_GROW		3
/* CPUs share their node's heap until a size class has this many slabs per CPU. Set by "buffers". */
#define CIFSLAB_SLABS_TO_SPLIT		4
/* Interrupts stay off for at most this many slabs or pages. Set by the hard case "interrupts". */
#define CIFSLAB_IRQS_OFF_BATCH		15
/* A node's heap sorts partial slabs into 8 groups. With two, compaction moves objects twice. */
#define CIFSLAB_FRACTIONS		8
/* The shrinker interrupts other CPUs only when less than 1/64 of all memory is available. */
#define CIFSLAB_SCARCE_FRACTION		64
/* Free memory goes back once in a period of this many milliseconds. Set by "peak". */
#define CIFSLAB_IDLE_MS			2000
/* On average, each period searches at most this many of a cache's slabs for strays. */
#define CIFSLAB_SLABS_SEARCHED		512

#endif /* CIFSLAB_TUNING_H */
