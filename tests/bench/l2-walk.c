// SPDX-License-Identifier: GPL-2.0
/*
 * Finds out whether L2 sees a file in $TMPDIR as contiguous memory, and prints a
 * phrase for a caption. With any argument, it also prints the times.
 *
 * Lines that lie a multiple of an L2 way apart share one set if the memory is
 * contiguous, and a walk over them misses L2. It still hits if a hypervisor
 * scatters the pages, or if the CPU hashes the index.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define LINE		64
#define PAGE		4096
#define LINES		64		/* more than the ways of any L2 */
#define WAYS_APART	(128 * 1024)	/* a multiple of a way of any L2 */
#define BYTES		(16 << 20)
#define HOPS		20000
#define TRIES		50

static double now_ns(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e9 + time.tv_nsec;
}

/* The best time of a hop in a ring of LINES lines, @stride bytes apart. */
static double hop_ns(char *memory, size_t stride)
{
	double best = 1e9;
	void *at = memory;
	size_t line = 0;

	/* This sequence visits every line once, in steps that no prefetcher follows. */
	do {
		size_t next = (line * 21 + 13) % LINES;

		*(void **)(memory + line * stride) = memory + next * stride;
		line = next;
	} while (line);

	for (int try = 0; try < TRIES; try++) {
		double start = now_ns(), time;

		for (int hop = 0; hop < HOPS; hop++)
			at = __atomic_load_n((void **)at, __ATOMIC_RELAXED);
		time = (now_ns() - start) / HOPS;
		if (time < best)
			best = time;
	}
	return best;
}

/* What a hop costs beyond a hit in L1. The second walk hits, and pays as much for the TLB. */
static double miss_ns(char *memory, size_t stride)
{
	return hop_ns(memory, stride) - hop_ns(memory, stride + LINE);
}

static bool has_huge_pages(void)
{
	FILE *file = fopen("/proc/self/smaps_rollup", "r");
	unsigned long kib = 0;
	char line[128];

	while (file && fgets(line, sizeof(line), file))
		if (sscanf(line, "ShmemPmdMapped: %lu", &kib) == 1)
			break;
	if (file)
		fclose(file);
	return kib * 1024 >= BYTES / 2;
}

int main(int argc, char **argv)
{
	const char *folder = getenv("TMPDIR") ?: "/dev/shm";
	int file = open(folder, O_TMPFILE | O_RDWR, 0600);
	double one_set, many_sets;
	char *memory;

	if (file < 0 || ftruncate(file, BYTES))
		err(1, "cannot make a file in %s", folder);
	memory = mmap(NULL, BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (memory == MAP_FAILED)
		err(1, "cannot map a file in %s", folder);
	memset(memory, 1, BYTES);

	one_set = miss_ns(memory, WAYS_APART);
	many_sets = miss_ns(memory, WAYS_APART + PAGE);
	printf("on %s pages that L2 sees as %s\n", has_huge_pages() ? "huge" : "small",
	       one_set > 2 * many_sets ? "contiguous" : "scattered");
	if (argc > 1)
		printf("a miss in L1 takes %.1f ns on one set of L2, and %.1f ns on many\n",
		       one_set, many_sets);
	return 0;
}
