/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every number by which the core trades speed, memory and spread against each
 * other. Each comment gives the unit, and then the figure of
 * Documentation/counts.md that set the number. User space compiles this too.
 */
#ifndef CIFSLAB_TUNING_H
#define CIFSLAB_TUNING_H

/* Slots below which a slab gives none up for colors. Memory of objects of 32 and 64 KiB. */
#define CIFSLAB_MIN_SLOTS		8
/* Bytes, as a shift, of the largest slab that is taken to have those. The same figure. */
#define CIFSLAB_MAX_SLAB_SHIFT		19
/*
 * Thousandths more memory than SLUB's that colors may cost, up to CIFSLAB_SMALL_OBJECT
 * bytes and above. Memory of 16 MiB of objects; with 46 for all, 757 of L2's sets for 899.
 */
#define CIFSLAB_TOLERANCE_SMALL		46
#define CIFSLAB_TOLERANCE_LARGE		100
#define CIFSLAB_SMALL_OBJECT		1024
/* Lines of a stride, below which a header moves in a slab of any order. Slab headers spread. */
#define CIFSLAB_FEW_COLORS		8U
/* A new slab is at most this fraction of its heap. Many small caches; the demo's objects. */
#define CIFSLAB_GROWTH_FRACTION		4
/* Objects by which a shuffle may move one of a heap's first. Sizes that are even. */
#define CIFSLAB_SHUFFLE_WINDOW		32
/* Colors tried for a slab, and openings for a cache. With one opening, 450 of 509 are even. */
#define CIFSLAB_COLORS_TRIED		16
#define CIFSLAB_OPENINGS_TRIED		128

/* Objects that move at once; an array holds twice as many. Batches of 1000; 60 fill 512 bytes. */
#define CIFSLAB_MAX_BATCH		60
/*
 * Bytes of objects in one array, and in one CPU's arrays of all size classes together.
 * Three bursts on each CPU; bulk calls of 16; replacing 64 buffers.
 */
#define CIFSLAB_ARRAY_BYTES		(128 << 10)
/* Slow calls after which an array grows, and the factor. Replacing 64 buffers; a peak. */
#define CIFSLAB_CALLS_TO_GROW		8
#define CIFSLAB_ARRAY_GROWTH		4
/* What a depot holds at most, in times CIFSLAB_ARRAY_BYTES. Batches of 1000; three bursts. */
#define CIFSLAB_DEPOT_ARRAYS		9
/* The same in objects. Churn of 2000; three bursts of small objects must flood it. */
#define CIFSLAB_DEPOT_OBJECTS		4000
/* Full-sized slabs a CPU, from which on a size class has CPU heaps. Replacing 64 buffers. */
#define CIFSLAB_SLABS_TO_SPLIT		4
/* Slabs under one lock, and pages freed in a row, at most. How late an interrupt is. */
#define CIFSLAB_IRQS_OFF_BATCH		15
/* Groups of partial slabs in a node's heap. With two, compaction moves objects twice over. */
#define CIFSLAB_FRACTIONS		8
/* Below this fraction of available memory, the shrinker interrupts any CPU. No figure. */
#define CIFSLAB_SCARCE_FRACTION		64
/* Milliseconds between two returns of free memory. Ten seconds after a peak. */
#define CIFSLAB_IDLE_MS			2000

#endif /* CIFSLAB_TUNING_H */
