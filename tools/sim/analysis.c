// SPDX-License-Identifier: GPL-2.0
/* Runs events through the machine, and counts misses by function, cache, field and set. */
#include "sim/analysis.h"

static inline struct tally *dense_row(struct tallies *table, u32 key)
{
	while (key >= table->count) {
		struct tally *row = append(table->rows, table->count);

		row->key = table->count - 1;
	}
	return &table->rows[key];
}

static inline struct tally *sparse_row(struct tallies *table, u64 key)
{
	u64 *place = map_at(&table->index, key);

	if (!*place) {
		append(table->rows, table->count)->key = key;
		*place = table->count;
	}
	return &table->rows[*place - 1];
}

static void free_tallies(struct tallies *table)
{
	free(table->rows);
	map_clear(&table->index);
}

/* Return the timeline's column for the next access. If all are full, merge them in pairs first. */
static inline u32 next_column(struct analysis *analysis)
{
	u64 (*columns)[TIME_MAX_ROWS] = analysis->timeline;
	struct window_start *starts = analysis->starts;
	u32 column, row;

	if (analysis->accesses >> analysis->time_shift < TIME_COLUMNS)
		return analysis->accesses >> analysis->time_shift;

	for (column = 0; column < TIME_COLUMNS / 2; column++) {
		for (row = 0; row < TIME_MAX_ROWS; row++)
			columns[column][row] = columns[2 * column][row] +
					       columns[2 * column + 1][row];
		starts[column] = starts[2 * column + !!starts[2 * column + 1].window];
	}
	memset(columns + TIME_COLUMNS / 2, 0, TIME_COLUMNS / 2 * sizeof(*columns));
	memset(starts + TIME_COLUMNS / 2, 0, TIME_COLUMNS / 2 * sizeof(*starts));
	return analysis->accesses >> ++analysis->time_shift;
}

/* Count the following events in the window @name. Windows of one name count as one. */
void analysis_window(struct analysis *analysis, const char *name)
{
	size_t count = analysis->windows.count, i;

	for (i = 0; i < count && strcmp(analysis->window_names[i], name); i++)
		;
	if (i == count)
		*append(analysis->window_names, count) = xstrdup(name);
	analysis->window = dense_row(&analysis->windows, i);
	analysis->window_is_new = true;
}

struct analysis *analysis_new(const struct machine_config *config)
{
	struct analysis *analysis = xcalloc(1, sizeof(*analysis));
	u32 set;

	machine_init(&analysis->machine, config);
	analysis->sets = xcalloc(config->l1.sets, sizeof(*analysis->sets));
	for (set = 0; set < config->l1.sets; set++)
		analysis->sets[set].key = set;
	analysis->timeline = xcalloc(TIME_COLUMNS, sizeof(*analysis->timeline));
	analysis->set_shift = order_base_2(DIV_ROUND_UP(config->l1.sets, TIME_MAX_ROWS));
	analysis_window(analysis, "");
	return analysis;
}

void analysis_free(struct analysis *analysis)
{
	size_t i;

	for (i = 0; i < analysis->windows.count; i++)
		free(analysis->window_names[i]);
	free(analysis->window_names);
	free_tallies(&analysis->cpus);
	free_tallies(&analysis->functions);
	free_tallies(&analysis->caches);
	free_tallies(&analysis->windows);
	free_tallies(&analysis->fields);
	map_clear(&analysis->evictions);
	map_clear(&analysis->line_index);
	free(analysis->lines);
	free(analysis->sets);
	free(analysis->timeline);
	machine_exit(&analysis->machine);
	free(analysis);
}

static void add_bounce(struct analysis *analysis, const struct event *event, u64 line,
		       const struct touch *touch)
{
	u64 *place = map_at(&analysis->line_index, line);
	struct bouncing_line *entry;

	if (!*place) {
		entry = append(analysis->lines, analysis->line_count);
		entry->address = line << analysis->machine.line_shift;
		*place = analysis->line_count;
	}
	entry = &analysis->lines[*place - 1];
	entry->bounces++;
	entry->false_sharing += touch->false_sharing;
	entry->cpu_mask |= touch->bounced_from | BIT_ULL(event->cpu);
	entry->last = *event;
}

static inline void touch_line(struct analysis *analysis, const struct event *event, u64 line,
			      struct touch *touch)
{
	machine_touch(&analysis->machine, event, line, touch);
	if (touch->evicted)
		++*map_at(&analysis->evictions, (u64)event->cache << 16 | touch->victim);
	if (touch->bounced_from)
		add_bounce(analysis, event, line, touch);
}

/* An access that spans lines touches them all, and counts once: as its first miss, if any. */
static void touch_further_lines(struct analysis *analysis, const struct event *event, u64 line,
				u64 last, struct touch *touch)
{
	struct touch next;

	while (line++ < last) {
		touch_line(analysis, event, line, &next);
		if (touch->outcome == HIT && next.outcome != HIT) {
			touch->outcome = next.outcome;
			touch->set = next.set;
		}
		touch->l2_miss |= next.l2_miss;
		touch->bounced_from |= next.bounced_from;
		touch->false_sharing |= next.false_sharing;
	}
}

static inline void count(struct tally *tally, const struct touch *touch)
{
	tally->outcomes[touch->outcome]++;
	if (touch->l2_miss || touch->bounced_from) {
		tally->l2_misses += touch->l2_miss;
		tally->bounces += !!touch->bounced_from;
		tally->false_sharing += touch->false_sharing;
	}
}

static void add_access(struct analysis *analysis, const struct event *event)
{
	u32 shift = analysis->machine.line_shift;
	u64 line = event->address >> shift, last = (event->address + (event->size - 1)) >> shift;
	bool write = event->kind == EVENT_WRITE;
	struct touch touch;
	u32 column;

	touch_line(analysis, event, line, &touch);
	if (last != line)
		touch_further_lines(analysis, event, line, last, &touch);

	count(dense_row(&analysis->cpus, event->cpu), &touch);
	count(dense_row(&analysis->functions, event->function), &touch);
	count(dense_row(&analysis->caches, event->cache), &touch);
	count(&analysis->sets[touch.set], &touch);
	count(analysis->window, &touch);
	if (event->cache)
		count(sparse_row(&analysis->fields, (u64)event->cache << 32 | event->offset),
		      &touch);

	column = next_column(analysis);
	if (analysis->window_is_new)
		analysis->starts[column] =
			(struct window_start) { analysis->accesses, analysis->window->key };
	analysis->window_is_new = false;
	if (touch.outcome != HIT) {
		analysis->timeline[column][touch.set >> analysis->set_shift]++;
		analysis->write_misses += write;
	}
	analysis->writes += write;
	analysis->accesses++;
}

/* Any kind but EVENT_WINDOW. */
void analysis_add(struct analysis *analysis, const struct event *event)
{
	if (event->kind <= EVENT_WRITE) {
		add_access(analysis, event);
	} else if (event->kind == EVENT_ALLOC) {
		dense_row(&analysis->caches, event->cache)->allocations++;
		analysis->window->allocations++;
	} else if (event->kind == EVENT_FREE) {
		dense_row(&analysis->caches, event->cache)->frees++;
		analysis->window->frees++;
	} else {
		machine_flush(&analysis->machine);
	}
}

struct tally analysis_total(const struct analysis *analysis)
{
	struct tally total = { 0 };
	size_t i, outcome;

	for (i = 0; i < analysis->windows.count; i++) {
		const struct tally *window = &analysis->windows.rows[i];

		for (outcome = 0; outcome < OUTCOMES; outcome++)
			total.outcomes[outcome] += window->outcomes[outcome];
		total.l2_misses += window->l2_misses;
		total.bounces += window->bounces;
		total.false_sharing += window->false_sharing;
		total.allocations += window->allocations;
		total.frees += window->frees;
	}
	return total;
}
