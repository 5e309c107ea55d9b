// SPDX-License-Identifier: GPL-2.0
/*
 * Red zones, poison and tracks of callers, for caches with CIFSLAB_DEBUG_FLAGS.
 * Kbuild keeps KASAN out of this file, whose job is to read around objects.
 */
#include <linux/moduleparam.h>
#include <linux/poison.h>
#include <linux/sched.h>
#include <linux/stacktrace.h>

#include "../../common/cache_name.h"
#include "../../compat/kasan.h"
#include "debug.h"

#define RED_ZONE_BYTES	16
#define STACK_DEPTH	16

#define STATE_FREE	0x66726565
#define STATE_LIVE	0x6c697665

/* What lies at the end of each slot. The tracks exist only with SLAB_STORE_USER. */
struct record {
	u32 state;
	u32 spare;			/* bytes at the object's end that are red zone for now */
	unsigned long free_mark;
	struct cifslab_track allocated;
	struct cifslab_track freed;
};

static char *debug = "";
module_param(debug, charp, 0444);
MODULE_PARM_DESC(debug,
		 "checks, then optionally caches: FZPU[,NAME...] for frees, red zones, poison, users");

static slab_flags_t parameter_flags __ro_after_init;
static slab_flags_t kernel_flags;

int __init cifslab_debug_init(void)
{
	const char *letter;

	for (letter = debug; *letter && *letter != ','; letter++) {
		switch (*letter) {
		case 'F': case 'f':
			parameter_flags |= SLAB_CONSISTENCY_CHECKS;
			break;
		case 'Z': case 'z':
			parameter_flags |= SLAB_RED_ZONE;
			break;
		case 'P': case 'p':
			parameter_flags |= SLAB_POISON;
			break;
		case 'U': case 'u':
			parameter_flags |= SLAB_STORE_USER;
			break;
		default:
			pr_err("debug=%s: '%c' is none of F, Z, P and U\n", debug, *letter);
			return -EINVAL;
		}
	}
	return 0;
}

/* Give every cache those of @flags that cifslab knows: slab_debug gives them to all of SLUB's. */
void cifslab_debug_as_kernel(slab_flags_t flags)
{
	kernel_flags = flags & CIFSLAB_DEBUG_FLAGS;
}

/* The checks that the module's and the kernel's parameters ask for in the cache called @name. */
slab_flags_t cifslab_debug_parameter(const char *name)
{
	const char *comma = strchr(debug, ',');

	if (!comma || cifslab_names_include(comma + 1, name))
		return kernel_flags | parameter_flags;
	return kernel_flags;
}

static size_t record_size(const struct cifslab_slab_spec *spec)
{
	return spec->flags & SLAB_STORE_USER ? sizeof(struct record) :
						offsetof(struct record, allocated);
}

static struct record *record_of(const struct cifslab_slab_spec *spec, void *object)
{
	return object - spec->left_red_zone + spec->layout.stride - record_size(spec);
}

/* Where the free mark of a debugged object lies: in its record, apart from the poison. */
u32 cifslab_debug_mark_offset(const struct cifslab_slab_spec *spec)
{
	return spec->layout.stride - spec->left_red_zone - record_size(spec) +
	       offsetof(struct record, free_mark);
}

/* The size of the red zone behind an object. It takes in all padding up to the record. */
static size_t tail_size(const struct cifslab_slab_spec *spec)
{
	return spec->layout.stride - spec->left_red_zone - spec->size - record_size(spec);
}

/* Let KASAN allow the whole slot of @object. memset() and memchr_inv() are instrumented. */
static void expose(const struct cifslab_slab_spec *spec, void *object)
{
	cifslab_kasan_mark(object - spec->left_red_zone, spec->layout.stride,
			   CIFSLAB_SHADOW_USABLE);
}

/* Undo expose() for all but the object itself. */
static void conceal(const struct cifslab_slab_spec *spec, void *object)
{
	size_t whole = round_down(spec->size, CIFSLAB_KASAN_GRANULE);

	cifslab_kasan_mark(object - spec->left_red_zone, spec->left_red_zone,
			   CIFSLAB_SHADOW_RED_ZONE);
	cifslab_kasan_mark(object + whole, spec->layout.stride - spec->left_red_zone - whole,
			   CIFSLAB_SHADOW_RED_ZONE);
	cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_USABLE);
}

static void prepare(const struct cifslab_slab_spec *spec, void *object)
{
	struct record *record = record_of(spec, object);

	expose(spec, object);
	memset(record, 0, record_size(spec));
	record->state = STATE_FREE;
	if (spec->flags & SLAB_RED_ZONE) {
		memset(object - spec->left_red_zone, SLUB_RED_ACTIVE, spec->left_red_zone);
		memset(object + spec->size, SLUB_RED_ACTIVE, tail_size(spec));
	}
	if (spec->flags & SLAB_POISON)
		memset(object, POISON_FREE, spec->size);
	conceal(spec, object);
}

/* Set up @spec for its debug flags, and return the bytes that an object then takes. */
u64 cifslab_debug_reserve_room(struct cifslab_slab_spec *spec, u32 align)
{
	u64 bytes = ALIGN(spec->size, sizeof(long));

	spec->left_red_zone = 0;
	spec->prepare = NULL;
	if (!(spec->flags & CIFSLAB_DEBUG_FLAGS))
		return spec->size;

	spec->prepare = prepare;
	if (spec->flags & SLAB_RED_ZONE) {
		spec->left_red_zone = ALIGN(RED_ZONE_BYTES, align);
		bytes += spec->left_red_zone + RED_ZONE_BYTES;
	}
	if (spec->flags & SLAB_STORE_USER && IS_ENABLED(CONFIG_STACKDEPOT))
		stack_depot_init();
	return bytes + record_size(spec);
}

static void set_track(struct cifslab_track *track, gfp_t gfp, unsigned long caller)
{
	track->caller = caller;
	track->pid = current->pid;
#ifdef CONFIG_STACKDEPOT
	{
		unsigned long frames[STACK_DEPTH];

		track->stack = stack_depot_save(frames, stack_trace_save(frames, STACK_DEPTH, 2),
						(gfp & GFP_KERNEL) | __GFP_NOWARN);
	}
#endif
}

static void print_track(const char *action, const struct cifslab_track *track)
{
	if (!track->caller)
		return;
	pr_err("%s by %pS, pid %d\n", action, (void *)track->caller, track->pid);
	if (IS_ENABLED(CONFIG_STACKDEPOT) && track->stack)
		stack_depot_print(track->stack);
}

static bool has_state(const struct record *record)
{
	return record->state == STATE_LIVE || record->state == STATE_FREE;
}

/* @record->spare, unless an overflow has destroyed @record. */
static u32 spare_bytes(const struct cifslab_slab_spec *spec, const struct record *record)
{
	return record->state == STATE_LIVE ? min(record->spare, spec->size) : 0;
}

/* Log who allocated and freed @object. An overflow into the tracks destroys the state first. */
static void print_tracks(const struct cifslab_slab_spec *spec, void *object)
{
	struct record *record = record_of(spec, object);

	if (spec->flags & SLAB_STORE_USER && has_state(record)) {
		print_track("allocated", &record->allocated);
		print_track("freed", &record->freed);
	}
}

/* Check that @size bytes at @start are @value. If not, report and repair them, and return false. */
static bool check_bytes(struct cifslab_slab_spec *spec, void *object, void *start, size_t size,
			u8 value, enum cifslab_misuse misuse)
{
	u8 *bad = memchr_inv(start, value, size);

	if (!bad)
		return true;
	cifslab_report(&spec->reporter, misuse, "%p has 0x%02x at offset %td", object, *bad,
		       (void *)bad - object);
	print_tracks(spec, object);
	memset(start, value, size);
	return false;
}

static void check_surroundings(struct cifslab_slab_spec *spec, void *object, u32 expected_state)
{
	struct record *record = record_of(spec, object);
	u32 spare = spare_bytes(spec, record);
	bool clean = true;

	if (spec->flags & SLAB_RED_ZONE) {
		clean &= check_bytes(spec, object, object - spec->left_red_zone,
				     spec->left_red_zone, SLUB_RED_ACTIVE, CIFSLAB_RED_ZONE);
		clean &= check_bytes(spec, object, object + spec->size - spare,
				     spare + tail_size(spec), SLUB_RED_ACTIVE, CIFSLAB_RED_ZONE);
	}
	if (has_state(record))
		return;
	if (clean)
		cifslab_report(&spec->reporter, CIFSLAB_RED_ZONE,
			       "%p has lost the record behind it", object);
	memset(record, 0, record_size(spec));
	record->state = expected_state;
}

/* Check @object as it is allocated, and record @caller. May sleep if @gfp allows it. */
void cifslab_debug_alloc(struct cifslab_slab_spec *spec, void *object, gfp_t gfp,
			 unsigned long caller)
{
	struct record *record = record_of(spec, object);

	expose(spec, object);
	check_surroundings(spec, object, STATE_FREE);
	if (spec->flags & SLAB_POISON)
		check_bytes(spec, object, object, spec->size, POISON_FREE,
			    CIFSLAB_USE_AFTER_FREE);
	if (spec->flags & SLAB_STORE_USER)
		set_track(&record->allocated, gfp, caller);
	record->spare = 0;
	WRITE_ONCE(record->state, STATE_LIVE);
	conceal(spec, object);
}

/* Check @object as it is freed. False if it is free already, even if the two frees race. */
bool cifslab_debug_free(struct cifslab_slab_spec *spec, void *object, unsigned long caller)
{
	struct record *record = record_of(spec, object);
	bool was_live;

	expose(spec, object);
	check_surroundings(spec, object, STATE_LIVE);
	was_live = xchg(&record->state, STATE_FREE) == STATE_LIVE;
	if (!was_live) {
		cifslab_report(&spec->reporter, CIFSLAB_DOUBLE_FREE, "%p is free already", object);
		print_tracks(spec, object);
	} else if (spec->flags & SLAB_STORE_USER) {
		set_track(&record->freed, GFP_NOWAIT, caller);
	}
	if (was_live && spec->flags & SLAB_POISON)
		memset(object, POISON_FREE, spec->size);
	conceal(spec, object);
	return was_live;
}

/* Make all but the first @size bytes of the new @object red zone, for KASAN too. */
void cifslab_debug_narrow(const struct cifslab_slab_spec *spec, void *object, size_t size)
{
	if (spec->flags & SLAB_RED_ZONE) {
		memset(object + size, SLUB_RED_ACTIVE, spec->size - size);
		record_of(spec, object)->spare = spec->size - size;
	}
	cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_RED_ZONE);
	cifslab_kasan_mark(object, size, CIFSLAB_SHADOW_USABLE);
}

/* The bytes of the live @object that its owner may use. KASAN allows all those from now on. */
size_t cifslab_debug_usable_size(const struct cifslab_slab_spec *spec, const void *object)
{
	size_t size = spec->size;

	if (spec->flags & SLAB_RED_ZONE)
		size -= spare_bytes(spec, record_of(spec, (void *)object));
	cifslab_kasan_mark(object, size, CIFSLAB_SHADOW_USABLE);
	return size;
}

/* Who allocated a live object of a SLAB_STORE_USER cache. */
struct cifslab_track cifslab_debug_allocator(const struct cifslab_slab_spec *spec, void *object)
{
	return record_of(spec, object)->allocated;
}
