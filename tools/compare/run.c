// SPDX-License-Identifier: GPL-2.0
/*
 * Runs job.sh on the stage: in guests, or on the running kernel.
 *
 * Each allocator gets two fresh guests, so a module need not unload and a script
 * need not clean up. The first counts instructions and memory. The second is
 * traced, which adds instructions to every allocation.
 */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "compare/compare.h"
#include "trace/settings.h"

#define GUEST_SCRIPT	"tools/compare/guest.sh"
#define JOB_SCRIPT	"tools/compare/job.sh"

/* Start @command, with its standard output in the stage's file "records". */
static pid_t start_recorded(const struct comparison *comparison, const struct command_line *command)
{
	char *path = stage_path(comparison, "records");
	int out = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	pid_t child = out < 0 ? fail("cannot write %s: %m", path) : -1;

	if (out >= 0 && !was_interrupted())
		child = command_start(command, STDIN_FILENO, out);
	if (out >= 0)
		close(out);
	free(path);
	return child;
}

static struct input *open_records(const struct comparison *comparison)
{
	char *path = stage_path(comparison, "records");
	struct input *input = input_open(path);

	free(path);
	return input;
}

static int read_records(struct comparison *comparison, u64 page_size)
{
	struct input *input = open_records(comparison);
	int error = input ? records_parse(comparison, input, page_size) : -1;

	input_close(input);
	return error;
}

/* Start guest.sh's @step for @side. */
static pid_t start_step(const struct comparison *comparison, const char *step, enum side side)
{
	const struct compare_request *request = comparison->request;
	char *script = script_path(GUEST_SCRIPT), *plugin = plugin_path();
	struct command_line command = { 0 };
	pid_t child = -1;
	size_t i;

	if (script) {
		command_add(&command, "%s", script);
		command_add(&command, "%s", step);
		command_add(&command, "stage=%s", comparison->stage);
		command_add(&command, "side=%s", side_key(side));
		command_add(&command, "plugin=%s", plugin);
		command_add(&command, "geometry=line=%u sets=%u ways=%u", request->l1.line,
			    request->l1.sets, request->l1.ways);
		for (i = 0; i < request->guest_words.count; i++)
			command_add(&command, "%s", request->guest_words.words[i]);
		child = start_recorded(comparison, &command);
	}
	command_free(&command);
	free(script);
	free(plugin);
	return child;
}

/* guest.sh prints two lines: the kernel's release, and the index of its modules. */
static int prepare_guest(struct comparison *comparison)
{
	char *symvers = stage_path(comparison, "Module.symvers");
	struct input *input = NULL;
	int error = -1;

	if (!process_wait(start_step(comparison, "prepare", SLUB)))
		input = open_records(comparison);
	if (input && input_raw_line(input) > 0) {
		comparison->release = xstrdup(input->line);
		if (input_raw_line(input) > 0)
			error = stage_modules(comparison, input->line, symvers);
	}
	input_close(input);
	free(symvers);
	return error;
}

/* A script that fails on cifslab alone is an answer, not an error: judge() calls it unsafe. */
static int count_in_guest(struct comparison *comparison, enum side side)
{
	const struct measures *measures = &comparison->sides[side];
	int status;

	note("%d of %d: counting instructions and memory on %s", 1 + side,
	     has_misses(comparison->request) ? 4 : 2, side_label(side));
	status = process_wait(start_step(comparison, "count", side));
	if (read_records(comparison, GUEST_PAGE_SIZE) || was_interrupted())
		return -1;
	if (!status && measures->has_ended)
		return 0;
	comparison->keeps_stage = true;
	if (side == CIFSLAB && measures->has_begun) {
		comparison->sides[side].has_ended = false;
		return 0;
	}
	return fail("the run on %s failed", side_label(side));
}

/*
 * The plugin writes the trace into a named pipe, and it is simulated as it comes.
 * guest.sh inherits a writing end, so the reader sees the pipe's end when
 * guest.sh ends, even if QEMU never opened it.
 */
static int trace_in_guest(struct comparison *comparison, enum side side, const char *pipe)
{
	int reading = open(pipe, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int writing = reading < 0 ? -1 : open(pipe, O_WRONLY);
	struct input *trace;
	int error, status;
	pid_t child;

	if (writing < 0)
		return fail("cannot open %s: %m", pipe);
	note("%d of 4: simulating the caches on %s", 3 + side, side_label(side));
	child = start_step(comparison, "trace", side);
	close(writing);
	fcntl(reading, F_SETFL, 0);
	trace = input_from(fdopen(reading, "r"), "the guest's trace");
	error = simulate_misses(comparison, side, trace);
	status = process_wait(child);
	if (!error && !status)
		return 0;
	read_records(comparison, GUEST_PAGE_SIZE);
	if (was_interrupted())
		return -1;
	comparison->keeps_stage = true;
	fail("the traced run on %s failed", side_label(side));
	return fail("tracing is slow: if time ran out, give --timeout or --no-misses");
}

static int trace_in_guests(struct comparison *comparison)
{
	char *pipe = stage_path(comparison, "trace");
	int error = mkfifo(pipe, 0600) ? fail("cannot make %s: %m", pipe) : 0;

	settings_reset();
	setenv(SETTING_OUTPUT, pipe, true);
	error = error ?: trace_in_guest(comparison, SLUB, pipe) ?:
		trace_in_guest(comparison, CIFSLAB, pipe);
	free(pipe);
	return error;
}

int run_in_guests(struct comparison *comparison)
{
	if (prepare_guest(comparison) || count_in_guest(comparison, SLUB) ||
	    count_in_guest(comparison, CIFSLAB))
		return -1;
	if (!comparison->sides[CIFSLAB].has_ended || !has_misses(comparison->request))
		return 0;
	return trace_in_guests(comparison);
}

/* Run the allocators in turns. Each goes first in every other round, so drift favours neither. */
static int time_rounds(struct comparison *comparison, const char *job)
{
	const struct measures *sides = comparison->sides;
	struct command_line command = { 0 };
	int status;
	u32 turn;

	command_add(&command, "sh");
	command_add(&command, "%s", job);
	command_add(&command, "time");
	command_add(&command, "%s/%s", comparison->stage, JOB_FOLDER);
	for (turn = 0; turn < SIDES * comparison->request->rounds; turn++)
		command_add(&command, "%s", side_key((turn + turn / SIDES) % SIDES));
	status = process_wait(start_recorded(comparison, &command));
	command_free(&command);

	if (read_records(comparison, sysconf(_SC_PAGESIZE)) || was_interrupted())
		return -1;
	if (!status || (sides[SLUB].has_ended && sides[CIFSLAB].has_begun &&
			!sides[CIFSLAB].has_ended && !sides[CIFSLAB].rounds))
		return 0;
	return fail("the run failed");
}

int run_here(struct comparison *comparison)
{
	char *job = script_path(JOB_SCRIPT), *folder;
	struct utsname system;
	int error;

	if (!job)
		return -1;
	uname(&system);
	comparison->release = xstrdup(system.release);
	folder = xasprintf("/lib/modules/%s", system.release);
	error = stage_modules(comparison, folder, comparison->request->symvers) ?:
		time_rounds(comparison, job);
	free(folder);
	free(job);
	return error;
}
