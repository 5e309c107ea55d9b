// SPDX-License-Identifier: GPL-2.0
/* The load generator's command line, its clock, and the socket helpers of its commands. */
#include "load.h"

#include <float.h>
#include <limits.h>
#include <stdio.h>
#include <time.h>

static const struct command {
	const char *name;
	int nr_args;
	const char *usage;
	void (*run)(char **args);
} commands[] = {
	{ "backlog", 2, "ADDRESS CLASSES", packets_backlog },
	{ "can", 3, "DEVICE JOBS UPDATES", can_update },
	{ "flows", 1, "FLOWS", packets_flows },
	{ "flush", 0, "", conntrack_flush },
	{ "label", 1, "FILE...", files_label },
	{ "marked-flows", 1, "FLOWS", packets_marked_flows },
	{ "ovs-create", 2, "DATAPATH MASKS", ovs_create },
	{ "ovs-remove", 3, "DATAPATH MASKS MISSES", ovs_remove },
	{ "scrub", 1, "FOLDER", files_scrub },
	{ "sctp", 2, "PEERS MESSAGES", sctp_fan_out },
	{ "search", 1, "SEARCHES", conntrack_search },
	{ "syn", 1, "PACKETS", packets_syn },
	{ "udp", 4, "ADDRESS FIRST_PORT PORTS PACKETS", packets_udp },
	{ "vlan", 3, "PORT VLAN CHANGES", bridge_toggle_vlan },
	{}
};

int number(const char *word)
{
	char *end;
	long value = strtol(word, &end, 10);

	if (*end || value < 1 || value > INT_MAX)
		errx(2, "'%s' is not a positive integer", word);
	return value;
}

int device_index(const char *name)
{
	int index = if_nametoindex(name);

	if (!index)
		err(1, "%s", name);
	return index;
}

void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "cannot set socket option %d", name);
}

/* The buffers are so large that queued packets never make a sender wait. */
int open_socket(int family, int type, int protocol)
{
	int fd = socket(family, type, protocol);

	if (fd < 0)
		err(1, "cannot open a socket of family %d", family);
	set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, 1 << 28);
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22);
	return fd;
}

/* Send @total messages, going round and round @messages from its first. */
void send_in_turn(int fd, struct mmsghdr *messages, int nr_messages, int total)
{
	struct mmsghdr batch[BATCH];
	int sent, i;

	for (sent = 0; sent < total; sent += i) {
		for (i = 0; i < BATCH && sent + i < total; i++)
			batch[i] = messages[(sent + i) % nr_messages];
		if (sendmmsg(fd, batch, i, 0) != i)
			err(1, "cannot send after %d messages", sent);
	}
}

static double nanoseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static void save_number(const char *path, double value)
{
	FILE *file = fopen(path, "w");

	if (!file || fprintf(file, "%.0f\n", value) < 0 || fclose(file))
		err(1, "%s", path);
}

/*
 * Run @pass PASSES times, and write the fastest one's nanoseconds per operation to /tmp/took.
 * @after_pass, if any, runs after each while the clock is stopped.
 */
void time_passes(void (*pass)(int operations), void (*after_pass)(void), int operations)
{
	double best = DBL_MAX;

	for (int i = 0; i < PASSES; i++) {
		double start = nanoseconds(), took;

		pass(operations);
		took = nanoseconds() - start;
		if (took < best)
			best = took;
		if (after_pass)
			after_pass();
	}
	save_number("/tmp/took", best / operations);
}

/*
 * Leave a child that keeps our sockets open, so that their objects can be counted after we exit.
 * Its process ID goes to /tmp/holder.
 */
void hold_sockets(void)
{
	pid_t child = fork();

	if (child < 0)
		err(1, "cannot fork");
	while (!child)
		pause();
	save_number("/tmp/holder", child);
}

int main(int argc, char **argv)
{
	const struct command *command;

	for (command = commands; command->name; command++) {
		if (argc >= 2 + command->nr_args && !strcmp(argv[1], command->name)) {
			command->run(argv + 2);
			return 0;
		}
	}
	for (command = commands; command->name; command++)
		fprintf(stderr, "usage: load %s %s\n", command->name, command->usage);
	return 2;
}
