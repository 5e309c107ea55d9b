// SPDX-License-Identifier: GPL-2.0
/* libFuzzer's entry. An input's first byte picks the parser; what parses is also used. */
#include "advise/waste.h"
#include "compare/compare.h"
#include "look/snapshot.h"
#include "sim/interleave.h"
#include "sim/results.h"
#include "trace/trace.h"

enum target {
	TRACE_SIM, TRACE_PRINT, TRACE_CONVERT, SLABINFO, GEOMETRY, STATS, SETS, OPTION,
	MODULE, SYMVERS, RECORDS, ALLOC_TRACES, TARGETS
};

static void fuzz_sim(struct reader *reader, u8 choice)
{
	const struct machine_config config = {
		.l1 = { .sets = 3, .ways = 2, .line = 1024 },
		.l2 = { .sets = 4, .ways = 4, .line = 2048 },
		.policy = choice % 3,
		.no_write_allocate = choice & 4,
	};
	struct analysis *analysis = analysis_new(&config);
	struct results results = { analysis, reader, fields_new(), .top = 5 };
	struct interleaver interleaver = { .turn = 2 };
	struct event event;
	struct tally total;

	while (reader_next(reader, &event) > 0) {
		if (event.kind == EVENT_WINDOW)
			analysis_window(analysis, reader->window);
		else
			interleaver_add(&interleaver, analysis, &event);
	}
	interleaver_drain(&interleaver, analysis);
	total = analysis_total(analysis);
	if (tally_accesses(&total) != analysis->accesses)
		abort();
	results_write(&results, stdout, "-", choice & 8 ? OUTPUT_JSON : OUTPUT_TEXT);
	fields_free(results.fields);
	analysis_free(analysis);
}

static void fuzz_trace(struct input *input, u8 choice)
{
	struct reader reader;
	bool readable = !reader_open(&reader, input, FORMAT_AUTO);

	if (readable && choice % TARGETS == TRACE_SIM)
		fuzz_sim(&reader, choice / TARGETS);
	else if (readable && choice % TARGETS == TRACE_PRINT)
		trace_print(&reader, stdout);
	else if (readable)
		trace_convert(&reader, stdout, "-");
	reader_close(&reader);
}

static const struct question machine = {
	.cache = DEFAULT_L1, .kind = CIFSLAB_LAYOUT_SPACED, .align = 8, .hot_bytes = 8, .cpus = 1,
	.page_shift = 12,
};

static void fuzz_slabinfo(struct input *input)
{
	struct question question = machine;
	struct slabinfo info = { .page_shift = 12 };
	struct shape shape;

	if (!slabinfo_parse(&info, input)) {
		question.size = info.caches->stride;
		shape = shape_of_cifslab(&question);
		shape_fit(&shape, &question);
	}
	slabinfo_free(&info);
}

static void fuzz_snapshot(struct input *input, enum target target)
{
	struct snapshot snapshot = { 0 };
	struct cache_view *cache = append(snapshot.caches, snapshot.count);

	if (target == GEOMETRY)
		snapshot_parse_geometry(&snapshot, input);
	else if (target == STATS && !snapshot_parse_stats(cache, input))
		cache_waste(cache);
	else if (target == SETS && !snapshot_parse_sets(cache, input, 4))
		cache_evenness(cache, 4);
	snapshot_free(&snapshot);
}

/* Whatever can be rewritten must be safe to read again. This closes @input. */
static void fuzz_module(struct input *input, u8 choice)
{
	struct export exports[] = { { "cifslab_kfree", 1 }, { "cifslab_dropin_create", 2 } };
	const struct symvers symvers = { "symvers", exports, ARRAY_SIZE(exports) };
	enum dropin_level level = choice % (LEVEL_SAFE + 1);
	struct module module, result;
	u8 *image = NULL;
	size_t size;

	if (!module_read(&module, input) && !convert_check(&module, level) &&
	    convert_plan(&module, level, &symvers) > 0) {
		convert_warn(&module);
		image = module_rewrite(&module, &size);
	}
	if (image) {
		module_read(&result, input_from(fmemopen(image, size, "r"), "result"));
		module_free(&result);
	}
	free(image);
	module_free(&module);
}

static void fuzz_symvers(struct input *input)
{
	struct symvers symvers;

	symvers_parse(&symvers, input);
	symvers_free(&symvers);
}

static void fuzz_records(struct input *input, bool here)
{
	const struct compare_request request = { .l1 = DEFAULT_L1, .l2 = DEFAULT_L2, .here = here };
	struct comparison comparison = {
		.request = &request, .release = "6.12", .names = "name", .adoption = "line"
	};

	if (!records_parse(&comparison, input, 4096))
		report_write(&comparison, stdout, "-", OUTPUT_JSON);
	records_free(&comparison);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct geometry geometry;
	struct saving saving = { 0 };
	struct input *input;
	enum target target;

	if (size < 2)
		return 0;
	target = data[0] % TARGETS;
	input = input_from(fmemopen((void *)data + 1, size - 1, "r"), "fuzz");
	if (target <= TRACE_CONVERT) {
		fuzz_trace(input, data[0]);
		return 0;
	}
	if (target == MODULE) {
		fuzz_module(input, data[0] / TARGETS);
		return 0;
	}
	if (target == SLABINFO)
		fuzz_slabinfo(input);
	else if (target == SYMVERS)
		fuzz_symvers(input);
	else if (target == RECORDS)
		fuzz_records(input, data[0] / TARGETS % 2);
	else if (target == ALLOC_TRACES)
		saving_parse_traces(&saving, input, 1024, &machine);
	else if (target != OPTION)
		fuzz_snapshot(input, target);
	else if (input_line(input) > 0)
		geometry_parse(&geometry, "--cache", input->words[0]);
	input_close(input);
	return 0;
}
