/* SPDX-License-Identifier: GPL-2.0 */
/* Runs one case of a benchmark: its trials, rounds and contestants. */
#ifndef BENCH_RUNNER_H
#define BENCH_RUNNER_H

#include <linux/seq_buf.h>

#include "bench.h"

struct bench_request {
	const struct bench_suite *suite;
	const struct benchmark *benchmark;
	struct bench_case shape;
	const struct bench_contestant *contestants;
	unsigned int contestant_count;
	unsigned int trials, rounds;	/* 0 means the benchmark's */
	bool tiny;
};

const char *bench_instrument_name(enum bench_instrument instrument);
int bench_run_request(const struct bench_request *request, struct seq_buf *results);

#endif /* BENCH_RUNNER_H */
