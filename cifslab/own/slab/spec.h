/* SPDX-License-Identifier: GPL-2.0 */
/* The slab spec: what all slabs and objects of one cache have in common. */
#ifndef CIFSLAB_SLAB_SPEC_H
#define CIFSLAB_SLAB_SPEC_H

#include "../../common/geometry.h"
#include "../base/misuse.h"
#include "../layout/color.h"
#include "pages.h"

struct cifslab_slab_spec;

/**
 * struct cifslab_constraint - where the slots of a new slab must lie
 * @adjust: given the pages and the *@color that the slab would get, return those
 *	that it is to have. It may free @folio and allocate another with @gfp on
 *	@node, or return NULL.
 * @admits: whether the slot of @object may ever be used
 */
struct cifslab_constraint {
	struct folio *(*adjust)(const struct cifslab_constraint *constraint, struct folio *folio,
				u32 *color, gfp_t gfp, int node);
	bool (*admits)(const struct cifslab_constraint *constraint, const void *object);
};

/**
 * struct cifslab_slab_spec - what all slabs and objects of one cache have in common
 * @key: random; hides the slabs' index fields and the free marks
 * @epoch: changes when a slab is released; see cifslab_spec_observe()
 * @mark_offset: bytes from an object to its free mark
 * @size: bytes in an object, as the caller asked
 * @implied_gfp: added to each allocation's flags: __GFP_ZERO under init_on_alloc
 * @layout: where the slots lie
 * @plan: the colors of each heap's first slabs
 * @canary: random; guards the slab headers
 * @left_red_zone: bytes from a slot's start to its object
 * @flags: SLAB_* flags
 * @shuffle_bytes: objects are shuffled within blocks of this size; 0 if they are not
 * @page_gfp: added to the flags of each page allocation
 * @page_colors: which parts of L2 the slabs lie in
 * @constraint: applies to every slab; usually NULL
 * @ctor: the client's constructor, or NULL
 * @dtor: the client's destructor, or NULL
 * @prepare: sets up the debug bytes around a new object; may be NULL
 * @pages: in all its slabs
 * @reporter: logs and counts misuse
 *
 * The fast paths read everything up to @layout.header, and nothing after it.
 */
struct cifslab_slab_spec {
	unsigned long key;
	atomic_t epoch;
	u32 mark_offset;
	u32 size;
	gfp_t implied_gfp;
	struct cifslab_layout layout;

	struct cifslab_color_plan plan;
	u32 canary;
	u32 left_red_zone;
	slab_flags_t flags;
	u32 shuffle_bytes;
	gfp_t page_gfp;
	struct cifslab_page_colors page_colors;
	const struct cifslab_constraint *constraint;
	void (*ctor)(void *object);
	void (*dtor)(void *object);
	void (*prepare)(const struct cifslab_slab_spec *spec, void *object);
	atomic_long_t pages;
	struct cifslab_reporter reporter;
};

/* Whether the slot of @object may be used, as far as @spec->constraint is concerned. */
static inline bool cifslab_spec_admits(const struct cifslab_slab_spec *spec, const void *object)
{
	return likely(!spec->constraint) || spec->constraint->admits(spec->constraint, object);
}

/*
 * Return the current epoch, which is odd. While @spec->epoch still has that
 * value, no slab has been released. So a pointer that was an object of the
 * cache at some time after this call is one still.
 */
static inline int cifslab_spec_observe(struct cifslab_slab_spec *spec)
{
	return atomic_fetch_or(1, &spec->epoch) | 1;
}

/*
 * End the epoch that cifslab_spec_observe() returned. If nobody has observed
 * this one, @spec->epoch is not written: all CPUs read its line in every call.
 */
static inline void cifslab_spec_end_epoch(struct cifslab_slab_spec *spec)
{
	int epoch;

	/* Pairs with the barrier that cifslab_spec_observe() implies. */
	smp_mb();
	epoch = atomic_read(&spec->epoch);
	if (epoch & 1)
		atomic_cmpxchg(&spec->epoch, epoch, epoch + 1);
}

#endif /* CIFSLAB_SLAB_SPEC_H */
