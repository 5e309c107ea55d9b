// SPDX-License-Identifier: GPL-2.0
/*
 * Preloaded into several User-Mode Linux kernels, this lets them run in turns on one core. They
 * then meet the same noise from the host, and the ratio of their times hardly varies. A guest's
 * clock stands still while it waits, so it times its work as if it were alone.
 *
 * A guest that prints MEET waits until all the others have printed it as often. From its first
 * meeting on, it runs only in its turns. All waiting is for locks on the file $CIFSLAB_TURNS, so
 * a guest that dies holds up no other.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define SECOND		1000000000LL
#define TURN		(SECOND / 10)
#define MEET		"turns: meet"
/* After this form of it a guest wastes a twentieth of its time, to check the method. */
#define MEET_SLOWLY	MEET " slowly"
#define SLOW_FRACTION	20

/* The bytes of the file. A guest holds a shared lock on each meeting that it has not reached. */
enum { RUNNING, NEXT_TO_RUN, FIRST_MEETING };

static int (*real_clock_gettime)(clockid_t clock, struct timespec *time);
static ssize_t (*real_write)(int file, const void *data, size_t size);
static long long waited, turn_began, slowed_until;
static int turns, meetings;

static void lock(short type, off_t start, off_t length)
{
	struct flock range = { .l_type = type, .l_start = start, .l_len = length };

	if (fcntl(turns, F_SETLKW, &range))
		err(1, "cannot take a turn in $CIFSLAB_TURNS");
}

static long long host_now(void)
{
	struct timespec now;

	real_clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

/* Let the others run, until they have reached @meeting unless that is 0, and then for a turn. */
static void end_turn(int meeting)
{
	long long began = host_now();
	sigset_t all, before;

	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &before);
	lock(F_UNLCK, RUNNING, 1);
	if (meeting) {
		lock(F_UNLCK, meeting, 1);
		lock(F_WRLCK, meeting, 1);
		lock(F_UNLCK, meeting, 1);
	}
	/* Without this first lock, the guest that has just run could win the second again. */
	lock(F_WRLCK, NEXT_TO_RUN, 1);
	lock(F_WRLCK, RUNNING, 1);
	lock(F_UNLCK, NEXT_TO_RUN, 1);
	turn_began = host_now();
	waited += turn_began - began;
	if (slowed_until)
		slowed_until += turn_began - began;
	sigprocmask(SIG_SETMASK, &before, NULL);
}

static void waste_time(void)
{
	long long now = host_now(), end = now + (now - slowed_until) / SLOW_FRACTION;

	if (now - slowed_until < SECOND / 1000)
		return;
	slowed_until = end;
	while (host_now() < end)
		;
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
	long long now, before;

	if (clock != CLOCK_MONOTONIC)
		return real_clock_gettime(clock, time);
	if (slowed_until)
		waste_time();
	if (meetings && host_now() - turn_began >= TURN)
		end_turn(0);
	/* The handler of a signal may end the turn in between. */
	do {
		before = __atomic_load_n(&waited, __ATOMIC_SEQ_CST);
		now = host_now() - before;
	} while (before != __atomic_load_n(&waited, __ATOMIC_SEQ_CST));
	*time = (struct timespec) { now / SECOND, now % SECOND };
	return 0;
}

ssize_t write(int file, const void *data, size_t size)
{
	if (memmem(data, size, MEET, strlen(MEET))) {
		end_turn(FIRST_MEETING + meetings++);
		slowed_until = 0;
		if (memmem(data, size, MEET_SLOWLY, strlen(MEET_SLOWLY)))
			slowed_until = host_now();
	}
	return real_write(file, data, size);
}

static void __attribute((constructor)) join(void)
{
	real_clock_gettime = dlsym(RTLD_NEXT, "clock_gettime");
	real_write = dlsym(RTLD_NEXT, "write");
	turns = open(getenv("CIFSLAB_TURNS") ?: "", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (turns < 0)
		err(1, "cannot open $CIFSLAB_TURNS");
	lock(F_RDLCK, FIRST_MEETING, 0);
}
