// SPDX-License-Identifier: GPL-2.0
/* Writes the simulator's tables and pictures. */
#include "lib/plot.h"
#include "sim/results.h"

struct writing {
	const struct results *results;
	struct output out;
};

static void put_tally(struct writing *writing, const struct tally *tally, bool is_total)
{
	bool shares = writing->results->analysis->cpus.count > 1;
	struct output *out = &writing->out;

	output_count(out, "accesses", "accesses", tally_accesses(tally));
	output_count(out, "misses", is_total ? "L1 misses" : "misses", tally_misses(tally));
	output_share(out, "miss_rate", is_total ? "L1 miss rate" : "rate",
		     ratio(tally_misses(tally), tally_accesses(tally)));
	output_count(out, "compulsory", "compulsory", tally->outcomes[MISS_COMPULSORY]);
	output_count(out, "capacity", "capacity", tally->outcomes[MISS_CAPACITY]);
	output_count(out, "conflict", "conflict", tally->outcomes[MISS_CONFLICT]);
	output_count(out, "coherence", shares ? "coherence" : NULL,
		     tally->outcomes[MISS_COHERENCE]);
	output_count(out, "l2_misses", is_total ? "L2 misses" : NULL, tally->l2_misses);
	output_count(out, "bounces", shares ? "bounces" : NULL, tally->bounces);
	output_count(out, "false_sharing", shares && is_total ? "false sharing" : NULL,
		     tally->false_sharing);
}

static void put_calls(struct output *out, const struct tally *tally)
{
	output_count(out, "allocations", NULL, tally->allocations);
	output_count(out, "frees", NULL, tally->frees);
}

static void put_summary(struct writing *writing)
{
	static const char * const policies[] = { "lru", "fifo", "random" };
	const struct results *results = writing->results;
	const struct analysis *analysis = results->analysis;
	const struct machine_config *config = &analysis->machine.config;
	u64 fetches = results->reader->instruction_fetches;
	struct tally total = analysis_total(analysis);
	const u64 *latencies = results->latencies;
	struct output *out = &writing->out;
	double cycles = (double)analysis->accesses * latencies[LATENCY_L1] +
			(double)tally_misses(&total) * latencies[LATENCY_L2] +
			(double)total.l2_misses * latencies[LATENCY_MEMORY] +
			(double)total.bounces * latencies[LATENCY_BOUNCE];

	geometry_output(out, "l1", "L1, per CPU", &config->l1);
	geometry_output(out, "l2", "L2, shared", &config->l2);
	output_text(out, "policy", "policy", policies[config->policy]);
	put_tally(writing, &total, true);
	output_real(out, "average_cycles", "average cycles an access",
		    ratio(cycles, analysis->accesses));
	output_count(out, "hits", NULL, total.outcomes[HIT]);
	output_count(out, "reads", NULL, analysis->accesses - analysis->writes);
	output_count(out, "writes", NULL, analysis->writes);
	output_count(out, "write_misses", NULL, analysis->write_misses);
	output_count(out, "writebacks", NULL, analysis->machine.writebacks);
	output_count(out, "skipped_fetches", fetches ? "instruction reads skipped" : NULL, fetches);
	put_calls(out, &total);
}

static void put_cache(struct writing *writing, const char *key, u32 number)
{
	const struct traced_cache *cache = &writing->results->reader->caches[number];
	char *shown = xasprintf("%s%s%s", cache->allocator, number ? ":" : "", cache->name);
	char *allocator_key = xasprintf("%s_allocator", key);

	output_text(&writing->out, NULL, key, shown);
	output_text(&writing->out, key, NULL, cache->name);
	output_text(&writing->out, strcmp(key, "cache") ? allocator_key : "allocator", NULL,
		    cache->allocator);
	free(allocator_key);
	free(shown);
}

static void name_cpu(struct writing *writing, const struct tally *row)
{
	output_count(&writing->out, "cpu", "CPU", row->key);
}

static void name_set(struct writing *writing, const struct tally *row)
{
	output_count(&writing->out, "set", "set", row->key);
}

static void name_window(struct writing *writing, const struct tally *row)
{
	output_text(&writing->out, "window", "window",
		    writing->results->analysis->window_names[row->key]);
	put_calls(&writing->out, row);
}

static void name_function(struct writing *writing, const struct tally *row)
{
	const struct traced_function *function = &writing->results->reader->functions[row->key];

	output_text(&writing->out, "function", "function", function->name);
	output_text(&writing->out, "module", "module", function->module);
}

static void name_cache(struct writing *writing, const struct tally *row)
{
	put_cache(writing, "cache", row->key);
	output_count(&writing->out, "size", "size",
		     writing->results->reader->caches[row->key].size);
	put_calls(&writing->out, row);
}

static void put_place(struct writing *writing, u32 cache, u32 offset)
{
	const struct results *results = writing->results;
	char *field = fields_name(results->fields, &results->reader->caches[cache], offset);

	put_cache(writing, "cache", cache);
	output_count(&writing->out, "offset", "offset", offset);
	output_text(&writing->out, "field", "field", field);
	free(field);
}

static void name_field(struct writing *writing, const struct tally *row)
{
	put_place(writing, row->key >> 32, row->key);
}

static int most_misses_first(const void *left, const void *right)
{
	const struct tally *a = left, *b = right;

	return descending(tally_misses(a), tally_misses(b)) ?:
	       descending(tally_accesses(a), tally_accesses(b)) ?: descending(b->key, a->key);
}

/* Rows without accesses are left out. People are spared a table that repeats the total. */
static void put_tallies(struct writing *writing, const char *key, const char *title,
			const struct tallies *table, bool ranked,
			void (*name)(struct writing *writing, const struct tally *row))
{
	struct tally *rows = NULL;
	size_t count = 0, i;

	for (i = 0; i < table->count; i++)
		if (tally_accesses(&table->rows[i]))
			*append(rows, count) = table->rows[i];
	if (count == 1 && !rows[0].key && writing->out.format != OUTPUT_JSON)
		count = 0;
	if (ranked) {
		sort(rows, count, sizeof(*rows), most_misses_first);
		count = min(count, writing->results->top);
	}

	output_table(&writing->out, key, title);
	for (i = 0; i < count; i++) {
		output_row(&writing->out);
		name(writing, &rows[i]);
		put_tally(writing, &rows[i], false);
	}
	output_table_end(&writing->out);
	free(rows);
}

static int largest_value_first(const void *left, const void *right)
{
	const struct map_slot *a = left, *b = right;

	return descending(a->value, b->value) ?: descending(b->tag, a->tag);
}

/* The matrix is sparse, so it is written as a list of its cells. */
static void put_evictions(struct writing *writing)
{
	const struct map *map = &writing->results->analysis->evictions;
	struct output *out = &writing->out;
	struct map_slot *cells = NULL;
	size_t count = 0, i;

	for (i = 0; i < map->room; i++)
		if (map->slots[i].tag)
			*append(cells, count) = map->slots[i];
	if (writing->results->reader->cache_count == 1 && out->format != OUTPUT_JSON)
		count = 0;
	sort(cells, count, sizeof(*cells), largest_value_first);

	output_table(out, "evictions", "Who evicts whom");
	for (i = 0; i < min(count, writing->results->top); i++) {
		output_row(out);
		put_cache(writing, "evictor", (cells[i].tag - 1) >> 16);
		put_cache(writing, "victim", (u16)(cells[i].tag - 1));
		output_count(out, "lines", "lines", cells[i].value);
	}
	output_table_end(out);
	free(cells);
}

static int most_bounces_first(const void *left, const void *right)
{
	const struct bouncing_line *a = left, *b = right;

	return descending(a->bounces, b->bounces) ?: descending(b->address, a->address);
}

static void put_bouncing_lines(struct writing *writing)
{
	const struct results *results = writing->results;
	size_t count = results->analysis->line_count, i;
	struct bouncing_line *lines = xcalloc(count, sizeof(*lines));
	struct output *out = &writing->out;

	for (i = 0; i < count; i++)
		lines[i] = results->analysis->lines[i];
	sort(lines, count, sizeof(*lines), most_bounces_first);

	output_table(out, "bouncing_lines", "Lines that bounce between CPUs, and their last user");
	for (i = 0; i < min(count, results->top); i++) {
		const struct bouncing_line *line = &lines[i];
		char address[24];

		snprintf(address, sizeof(address), "0x%llx", line->address);
		output_row(out);
		output_text(out, "address", "address", address);
		output_count(out, "bounces", "bounces", line->bounces);
		output_count(out, "false_sharing", "false sharing", line->false_sharing);
		output_count(out, "cpus", "CPUs", __builtin_popcountll(line->cpu_mask));
		output_text(out, "function", "function",
			    results->reader->functions[line->last.function].name);
		put_place(writing, line->last.cache, line->last.offset);
	}
	output_table_end(out);
	free(lines);
}

static int put_pictures(struct writing *writing)
{
	const struct analysis *analysis = writing->results->analysis;
	size_t rows = ((analysis->machine.config.l1.sets - 1) >> analysis->set_shift) + 1, row, i;
	size_t columns = ((max(analysis->accesses, 1ULL) - 1) >> analysis->time_shift) + 1;
	double *cells = xcalloc(rows * columns, sizeof(*cells)), totals[TIME_MAX_ROWS] = { 0 };
	struct plot_mark marks[TIME_COLUMNS];
	struct plot by_set = {
		.x_label = "L1 set", .y_label = "misses", .values = totals, .rows = 1,
		.columns = rows, .x_step = BIT_ULL(analysis->set_shift),
	};
	struct plot over_time = {
		.x_label = "accesses so far", .y_label = "L1 set", .value_label = "misses",
		.values = cells, .rows = rows, .columns = columns,
		.x_step = BIT_ULL(analysis->time_shift), .y_step = by_set.x_step, .marks = marks,
	};
	int error;

	for (row = 0; row < rows; row++) {
		for (i = 0; i < columns; i++) {
			cells[row * columns + i] = analysis->timeline[i][row];
			totals[row] += analysis->timeline[i][row];
		}
	}
	for (i = 0; i < columns; i++) {
		const struct window_start *start = &analysis->starts[i];

		/* A column is drawn around its first access, so it begins half a step earlier. */
		if (start->window)
			marks[over_time.mark_count++] = (struct plot_mark) {
				start->accesses - over_time.x_step / 2,
				analysis->window_names[start->window]
			};
	}
	output_heading(&writing->out, "Misses per set, in all and over time");
	error = plot_histogram(writing->out.file, &by_set) ?:
		plot_heat_map(writing->out.file, &over_time);
	free(cells);
	return error;
}

int results_write(const struct results *results, FILE *file, const char *name,
		  enum output_format format)
{
	const struct analysis *analysis = results->analysis;
	struct tallies sets = { .rows = analysis->sets, .count = analysis->machine.config.l1.sets };
	struct writing writing = { .results = results };
	char *title = xasprintf("Simulated misses of %s", results->reader->input->name);

	output_begin(&writing.out, file, format, title);
	free(title);
	put_summary(&writing);
	if (format == OUTPUT_HTML && put_pictures(&writing))
		return -1;
	put_tallies(&writing, "windows", "By window", &analysis->windows, false, name_window);
	put_tallies(&writing, "cpus", "By CPU", &analysis->cpus, false, name_cpu);
	put_tallies(&writing, "functions", "By function", &analysis->functions, true,
		    name_function);
	put_tallies(&writing, "caches", "By cache", &analysis->caches, true, name_cache);
	put_tallies(&writing, "fields", "By field", &analysis->fields, true, name_field);
	put_tallies(&writing, "sets", "By set", &sets, format != OUTPUT_JSON, name_set);
	put_evictions(&writing);
	put_bouncing_lines(&writing);
	return output_end(&writing.out, name);
}
