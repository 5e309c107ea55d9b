/* SPDX-License-Identifier: GPL-2.0 */
/* What the BPF programs of bpf/watch.c and their reader have in common. */
#ifndef TOOLS_SURVEY_BPF_WATCH_H
#define TOOLS_SURVEY_BPF_WATCH_H

/*
 * At most WATCH_OBJECTS objects are recorded. An object is recorded with the probability
 * bytes / 2^shift, and the shift grows by one for each 2^WATCH_STEP_SHIFT records. So
 * the map never fills, and the reader weights each record by the inverse of its probability.
 */
#define WATCH_OBJECTS		(128 << 10)
#define WATCH_STEP_SHIFT	12
#define WATCH_SITES		8192

struct watch_range {
	__u64 start, end;
};

/* The one entry of the map "state". The reader sets the ranges before it attaches. */
struct watch_state {
	struct watch_range core;	/* the core kernel's code */
	struct watch_range kvmalloc;
	__u64 records;			/* in the map "objects" */
	__u64 lost;			/* objects for which a map had no room */
};

/* A value of the map "objects", whose key is the object's address. */
struct watch_object {
	__u64 site;
	__u32 size, bytes;		/* that were asked for, and that were taken */
	__u32 gfp;
	__u16 cpu, shift;
};

/* A value of the map "sites": "CALLEE FUNCTION [MODULE]". Its key is the return address. */
struct watch_site {
	char text[256];
};

#endif /* TOOLS_SURVEY_BPF_WATCH_H */
