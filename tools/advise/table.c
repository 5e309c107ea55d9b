// SPDX-License-Identifier: GPL-2.0
/* advise --kmalloc above two pages: the memory of a table from kvmalloc(). */
#include "advise/advise.h"
#include "advise/safe.h"

int advise_table(struct output *out, const struct question *question)
{
	double each[SIDES] = { kernel_table_bytes(question), safe_table_bytes(question) };
	char *memory = describe_memory(each[CIFSLAB], each[SLUB]), *verdict;
	bool gains = each[CIFSLAB] < each[SLUB];
	enum side side;

	output_question(out, question, NULL);
	output_count(out, "size", "table size", question->size);
	output_count(out, "count", "tables", question->count);
	for (side = SLUB; side < SIDES; side++) {
		output_object(out, side_key(side));
		output_count(out, "bytes", side == SLUB ? "bytes today" : "bytes with cifslab",
			     each[side] * question->count);
		output_real(out, "bytes_per_object", NULL, each[side]);
		output_object_end(out);
	}
	output_count(out, "safe_bytes", NULL, each[CIFSLAB] * question->count);
	output_share(out, "memory_cost", "extra memory", each[CIFSLAB] / each[SLUB] - 1);

	if (gains)
		verdict = xasprintf("Gain: %s with --tables, if %s", memory,
				    "they come from kvmalloc(). Those from kmalloc() cannot move.");
	else
		verdict = xstrdup("No gain: the kernel wastes little on this size, so it stays.");
	output_text(out, "result", NULL, result_name(gains ? RESULT_GAIN : RESULT_NONE));
	output_sentence(out, "verdict", verdict);
	free(verdict);
	free(memory);
	return 0;
}
