// SPDX-License-Identifier: GPL-2.0
/* Applies an access to the L1s and L2, and says what kind of hit or miss it was. */
#include "sim/machine.h"

/* L2's line is at least L1's. */
void machine_init(struct machine *machine, const struct machine_config *config)
{
	memset(machine, 0, sizeof(*machine));
	machine->config = *config;
	machine->line_shift = ilog2(config->l1.line);
	machine->l2_shift = ilog2(config->l2.line) - machine->line_shift;
	level_init(&machine->l2, &config->l2, config->policy, config->seed);
}

static void add_cpu(struct machine *machine, u32 number)
{
	const struct machine_config *config = &machine->config;
	struct cpu *cpu = &machine->cpus[number];

	level_init(&cpu->l1, &config->l1, config->policy, config->seed + 1 + number);
	cpu->residents = xcalloc(geometry_lines(&config->l1), sizeof(*cpu->residents));
	shadow_init(&cpu->shadow, geometry_lines(&config->l1));
	machine->cpu_mask |= BIT_ULL(number);
}

static void remove_cpus(struct machine *machine)
{
	for (; machine->cpu_mask; machine->cpu_mask &= machine->cpu_mask - 1) {
		struct cpu *cpu = &machine->cpus[__builtin_ctzll(machine->cpu_mask)];

		level_exit(&cpu->l1);
		free(cpu->residents);
		shadow_exit(&cpu->shadow);
		map_clear(&cpu->seen);
	}
}

void machine_exit(struct machine *machine)
{
	remove_cpus(machine);
	level_exit(&machine->l2);
}

/* Start cold again: the next miss of each line is compulsory. */
void machine_flush(struct machine *machine)
{
	remove_cpus(machine);
	level_flush(&machine->l2);
}

static u64 object_of(const struct event *event)
{
	return event->cache ? event->address - event->offset : 0;
}

/* Make the other CPUs give way. Returns whether any keeps a copy. */
static bool snoop(struct machine *machine, const struct event *event, u64 line, struct touch *touch)
{
	u64 others = machine->cpu_mask & ~BIT_ULL(event->cpu);
	bool write = event->kind == EVENT_WRITE, shared = false;

	for (; others; others &= others - 1) {
		struct cpu *other = &machine->cpus[__builtin_ctzll(others)];
		int slot = level_find(&other->l1, touch->set, line);
		struct resident *resident;

		if (slot < 0)
			continue;
		resident = &other->residents[slot];
		if (write || resident->dirty) {
			touch->bounced_from |= others & -others;
			if (event->cache && resident->cache && resident->object != object_of(event))
				touch->false_sharing = true;
		}
		machine->writebacks += resident->dirty;
		resident->dirty = false;
		resident->shared = true;
		if (write) {
			level_invalidate(&other->l1, slot);
			other->shadow.nodes[shadow_find(&other->shadow, line)].stolen = true;
		}
		shared = !write;
	}
	return shared;
}

static enum outcome classify(struct cpu *cpu, u32 node, u64 line, bool loads)
{
	u64 *seen;

	if (node)
		return cpu->shadow.nodes[node].stolen ? MISS_COHERENCE : MISS_CONFLICT;
	seen = map_at(&cpu->seen, line / 64);
	if (*seen & BIT_ULL(line % 64))
		return MISS_CAPACITY;
	if (loads)
		*seen |= BIT_ULL(line % 64);
	return MISS_COMPULSORY;
}

/* Returns the slot that now holds @line, or -1 for a write that goes around L1. */
static int miss(struct machine *machine, const struct event *event, u64 line, struct touch *touch)
{
	bool loads = event->kind == EVENT_READ || !machine->config.no_write_allocate;
	struct cpu *cpu = &machine->cpus[event->cpu];
	u32 node = shadow_find(&cpu->shadow, line), slot;
	bool shared = snoop(machine, event, line, touch);
	struct resident *resident;

	touch->outcome = classify(cpu, node, line, loads);
	touch->l2_miss = !level_access(&machine->l2, line >> machine->l2_shift) &&
			 !touch->bounced_from;
	if (!loads) {
		if (node)
			shadow_touch(&cpu->shadow, node);
		return -1;
	}

	slot = level_victim(&cpu->l1, touch->set);
	resident = &cpu->residents[slot];
	touch->evicted = cpu->l1.tags[slot];
	touch->victim = resident->cache;
	machine->writebacks += resident->dirty;
	level_fill(&cpu->l1, slot, line);
	*resident = (struct resident) {
		.shadow_node = node ?: shadow_insert(&cpu->shadow, line),
		.shared = shared,
	};
	cpu->shadow.nodes[resident->shadow_node].stolen = false;
	return slot;
}

/* Apply the part of a read or write that lies in @line. */
void machine_touch(struct machine *machine, const struct event *event, u64 line,
		   struct touch *touch)
{
	struct cpu *cpu = &machine->cpus[event->cpu];
	bool write = event->kind == EVENT_WRITE;
	struct resident *resident;
	int slot;

	if (!(machine->cpu_mask & BIT_ULL(event->cpu)))
		add_cpu(machine, event->cpu);
	*touch = (struct touch) { .set = level_set(&cpu->l1, line) };
	slot = level_find(&cpu->l1, touch->set, line);
	if (slot >= 0)
		level_hit(&cpu->l1, slot);
	else
		slot = miss(machine, event, line, touch);
	if (slot < 0)
		return;

	resident = &cpu->residents[slot];
	if (resident->shared && write)
		resident->shared = snoop(machine, event, line, touch);
	resident->dirty |= write;
	resident->cache = event->cache;
	resident->object = object_of(event);

	if (cpu->shadow.nodes[resident->shadow_node].tag == line + 1)
		shadow_touch(&cpu->shadow, resident->shadow_node);
	else
		resident->shadow_node = shadow_insert(&cpu->shadow, line);
}
