// SPDX-License-Identifier: GPL-2.0
/* Reads a compressed file or pipe through gzip, xz or zstd. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "lib/unpack.h"

/* The program that unpacks a file that begins with these bytes, or NULL. */
const char *unpack_program(const u8 *start, size_t length)
{
	if (length >= 2 && !memcmp(start, "\x1f\x8b", 2))
		return "gzip";
	if (length >= 6 && !memcmp(start, "\3757zXZ", 6))
		return "xz";
	if (length >= 4 && !memcmp(start, "\x28\xb5\x2f\xfd", 4))
		return "zstd";
	return NULL;
}

static __noreturn void feed(int pipe_end, FILE *packed, const u8 *start, size_t length)
{
	FILE *out = fdopen(pipe_end, "w");
	char buffer[BUFSIZ];
	bool going = out && fwrite(start, 1, length, out) == length;

	while (going && (length = fread(buffer, 1, sizeof(buffer), packed)))
		going = fwrite(buffer, 1, length, out) == length;
	_exit(!going || fflush(out));
}

/*
 * Return a stream of @packed's unpacked bytes, or NULL after saying why. The
 * caller has already read @length bytes into @start. A pipe cannot be rewound,
 * so a child process feeds the program those bytes and then the rest.
 */
FILE *unpack_start(struct unpacker *unpacker, FILE *packed, const u8 *start, size_t length)
{
	struct command_line command = { 0 };
	int in[2], out[2];

	if (pipe2(in, O_CLOEXEC) || pipe2(out, O_CLOEXEC)) {
		fail("cannot make a pipe: %m");
		return NULL;
	}
	unpacker->program = unpack_program(start, length);
	unpacker->packed = packed;
	command_add(&command, "%s", unpacker->program);
	command_add(&command, "-dc");
	unpacker->worker = command_start(&command, in[0], out[1]);
	command_free(&command);
	close(in[0]);
	close(out[1]);

	unpacker->feeder = fork();
	if (!unpacker->feeder) {
		close(out[0]);
		feed(in[1], packed, start, length);
	}
	close(in[1]);
	return fdopen(out[0], "r");
}

/* Call this at the end of the stream. Return 0 if the file @name was whole, else -1. */
int unpack_check(struct unpacker *unpacker, const char *name)
{
	int status = unpacker->worker ? process_wait(unpacker->worker) : 0;

	unpacker->worker = 0;
	if (status == EXIT_NOT_FOUND)
		return fail("%s is compressed; install %s to read it", name, unpacker->program);
	if (status)
		return fail("%s: %s finds it damaged or cut off", name, unpacker->program);
	return 0;
}

static void stop(pid_t child)
{
	if (child > 0 && !kill(child, SIGKILL))
		process_wait(child);
}

/* Stop both children, and close the packed file. Does nothing to a zeroed @unpacker. */
void unpack_end(struct unpacker *unpacker)
{
	stop(unpacker->worker);
	stop(unpacker->feeder);
	if (unpacker->packed)
		fclose(unpacker->packed);
}
