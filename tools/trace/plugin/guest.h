/* SPDX-License-Identifier: GPL-2.0 */
/* What the plugin knows of the guest: its functions and its objects. The caller locks. */
#ifndef TOOLS_PLUGIN_GUEST_H
#define TOOLS_PLUGIN_GUEST_H

#include "trace/writer.h"

/* What the options say about the function around an instruction. */
struct site {
	u64 pc;
	u32 function;			/* its number in the trace; 0 until it has one */
	bool wanted;
	bool opens;			/* --after */
	bool closes;			/* --until */
};

void symbols_add_kernel(const char *kallsyms_line);
void symbols_add_function(u64 start, u64 size, const char *name_and_module);
struct site *symbols_site(u64 pc);
u32 symbols_function(struct writer *writer, struct site *site);

u16 objects_add(struct writer *writer, u64 address, u32 size, const char *name,
		const char *allocator);
u16 objects_remove(u64 address);
void objects_find(struct event *event);

/* A key for a map, from two names. At 63 bits, collisions do not happen in practice. */
static inline u64 hash_names(const char *first, const char *second, u64 seed)
{
	do {
		seed = (seed ^ (u8)*first) * 0x100000001b3ULL;
	} while (*first++);
	return second ? hash_names(second, NULL, seed) : seed >> 1;
}

#endif /* TOOLS_PLUGIN_GUEST_H */
