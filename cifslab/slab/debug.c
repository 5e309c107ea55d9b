// SPDX-License-Identifier: GPL-2.0
/* Kbuild keeps KASAN out of this file, whose job is to read around objects. */
#include <linux/moduleparam.h>
#include <linux/poison.h>
#include <linux/sched.h>
#include <linux/stacktrace.h>

#include "../base/cache_name.h"
#include "../compat/kasan.h"
#include "debug.h"

#define RED_ZONE_BYTES	16
#define STACK_DEPTH	16

#define STATE_FREE	0x66726565
#define STATE_LIVE	0x6c697665

/* The tracks exist only with SLAB_STORE_USER. */
struct record {
	u32 state;
	struct cifslab_track allocated;
	struct cifslab_track freed;
};

static char *debug = "";
module_param(debug, charp, 0444);
MODULE_PARM_DESC(debug,
		 "checks, then optionally caches: FZPU[,NAME...] for frees, red zones, poison, users");

static slab_flags_t parameter_flags __ro_after_init;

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

/* The checks that the module parameter asks for in the cache called @name. */
slab_flags_t cifslab_debug_parameter(const char *name)
{
	const char *comma = strchr(debug, ',');

	if (!comma || cifslab_names_include(comma + 1, name))
		return parameter_flags;
	return (slab_flags_t __force)0;
}

static size_t record_size(const struct cifslab_class *class)
{
	return class->flags & SLAB_STORE_USER ? sizeof(struct record) :
						offsetof(struct record, allocated);
}

static struct record *record_of(const struct cifslab_class *class, void *object)
{
	return object - class->lead + class->layout.stride - record_size(class);
}

/* Whatever alignment and the layout left behind the object serves as red zone too. */
static size_t tail_size(const struct cifslab_class *class)
{
	return class->layout.stride - class->lead - class->size - record_size(class);
}

/* memset() and memchr_inv() are instrumented, so KASAN must let them in for a while. */
static void expose(const struct cifslab_class *class, void *object)
{
	cifslab_kasan_mark(object - class->lead, class->layout.stride, CIFSLAB_SHADOW_USABLE);
}

/* Leaves the object itself usable. */
static void conceal(const struct cifslab_class *class, void *object)
{
	size_t whole = round_down(class->size, CIFSLAB_KASAN_GRANULE);

	cifslab_kasan_mark(object - class->lead, class->lead, CIFSLAB_SHADOW_RED_ZONE);
	cifslab_kasan_mark(object + whole, class->layout.stride - class->lead - whole,
			   CIFSLAB_SHADOW_RED_ZONE);
	cifslab_kasan_mark(object, class->size, CIFSLAB_SHADOW_USABLE);
}

static void prepare(const struct cifslab_class *class, void *object)
{
	struct record *record = record_of(class, object);

	expose(class, object);
	memset(record, 0, record_size(class));
	record->state = STATE_FREE;
	if (class->flags & SLAB_RED_ZONE) {
		memset(object - class->lead, SLUB_RED_ACTIVE, class->lead);
		memset(object + class->size, SLUB_RED_ACTIVE, tail_size(class));
	}
	if (class->flags & SLAB_POISON)
		memset(object, POISON_FREE, class->size);
	conceal(class, object);
}

/* Set up @class for its debug flags, and return the bytes that an object then takes. */
u64 cifslab_debug_reserve_room(struct cifslab_class *class, u32 align)
{
	u64 bytes = ALIGN(class->size, sizeof(long));

	class->lead = 0;
	class->prepare = NULL;
	if (!(class->flags & CIFSLAB_DEBUG_FLAGS))
		return class->size;

	class->prepare = prepare;
	if (class->flags & SLAB_RED_ZONE) {
		class->lead = ALIGN(RED_ZONE_BYTES, align);
		bytes += class->lead + RED_ZONE_BYTES;
	}
	if (class->flags & SLAB_STORE_USER && IS_ENABLED(CONFIG_STACKDEPOT))
		stack_depot_init();
	return bytes + record_size(class);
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

/* The state word stands before the tracks, so an overflow destroys it first. */
static void print_tracks(const struct cifslab_class *class, void *object)
{
	struct record *record = record_of(class, object);

	if (class->flags & SLAB_STORE_USER && has_state(record)) {
		print_track("allocated", &record->allocated);
		print_track("freed", &record->freed);
	}
}

/* Report the first byte that is not @value, and repair all. True if all were. */
static bool check_bytes(struct cifslab_class *class, void *object, void *start, size_t size,
			u8 value, enum cifslab_misuse misuse)
{
	u8 *bad = memchr_inv(start, value, size);

	if (!bad)
		return true;
	cifslab_report(&class->reporter, misuse, "%p has 0x%02x at offset %td", object, *bad,
		       (void *)bad - object);
	print_tracks(class, object);
	memset(start, value, size);
	return false;
}

static void check_surroundings(struct cifslab_class *class, void *object, u32 expected_state)
{
	struct record *record = record_of(class, object);
	bool clean = true;

	if (class->flags & SLAB_RED_ZONE) {
		clean &= check_bytes(class, object, object - class->lead, class->lead,
				     SLUB_RED_ACTIVE, CIFSLAB_RED_ZONE);
		clean &= check_bytes(class, object, object + class->size, tail_size(class),
				     SLUB_RED_ACTIVE, CIFSLAB_RED_ZONE);
	}
	if (has_state(record))
		return;
	if (clean)
		cifslab_report(&class->reporter, CIFSLAB_RED_ZONE,
			       "%p has lost the record behind it", object);
	memset(record, 0, record_size(class));
	record->state = expected_state;
}

void cifslab_debug_alloc(struct cifslab_class *class, void *object, gfp_t gfp,
			 unsigned long caller)
{
	struct record *record = record_of(class, object);

	expose(class, object);
	check_surroundings(class, object, STATE_FREE);
	if (class->flags & SLAB_POISON)
		check_bytes(class, object, object, class->size, POISON_FREE,
			    CIFSLAB_USE_AFTER_FREE);
	if (class->flags & SLAB_STORE_USER)
		set_track(&record->allocated, gfp, caller);
	WRITE_ONCE(record->state, STATE_LIVE);
	conceal(class, object);
}

/* False if @object is free already. Of two racing frees, just one gets true. */
bool cifslab_debug_free(struct cifslab_class *class, void *object, unsigned long caller)
{
	struct record *record = record_of(class, object);
	bool was_live;

	expose(class, object);
	check_surroundings(class, object, STATE_LIVE);
	was_live = xchg(&record->state, STATE_FREE) == STATE_LIVE;
	if (!was_live) {
		cifslab_report(&class->reporter, CIFSLAB_DOUBLE_FREE, "%p is free already", object);
		print_tracks(class, object);
	} else if (class->flags & SLAB_STORE_USER) {
		set_track(&record->freed, GFP_NOWAIT, caller);
	}
	if (was_live && class->flags & SLAB_POISON)
		memset(object, POISON_FREE, class->size);
	conceal(class, object);
	return was_live;
}

/* Where a live object of a SLAB_STORE_USER cache was allocated. */
unsigned long cifslab_debug_allocator(const struct cifslab_class *class, void *object)
{
	return record_of(class, object)->allocated.caller;
}
