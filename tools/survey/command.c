// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab survey", and the choice of a source. */
#include <unistd.h>

#include "advise/allocinfo.h"
#include "commands.h"
#include "enable/files.h"
#include "lib/options.h"
#include "lib/process.h"
#include "survey/survey.h"

#define DEFAULT_SECONDS	60
#define MAX_SECONDS	(366 * 24 * 3600)

static const char help[] =
	"Usage: cifslab survey [OPTION...] [-- COMMAND...]\n\n"
	"Find the modules that hold kmalloc() memory, and predict what enabling them would save.\n"
	"It watches their new objects while COMMAND runs, or for some time; Ctrl-C ends that early.\n"
	"It loads no module, and leaves nothing behind.\n\n"
	"  --seconds N    watch for at least this long (default: 60 without a command)\n"
	"  --json         print JSON\n"
	"  --html FILE    also write a page\n";

static const struct option options[] = {
	{ "seconds", required_argument, NULL, 's' },
	{ "json", no_argument, NULL, 'j' },
	{ "html", required_argument, NULL, 'H' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	unsigned int seconds;
	char **command;			/* NULL if there is none */
	const char *page;
	enum output_format format;
	int status;			/* of the command */
};

/* The command must not write into JSON or into a page. */
static int output_for_command(const struct request *request)
{
	return request->format == OUTPUT_TEXT && strcmp(request->page ?: "", "-") ?
	       STDOUT_FILENO : STDERR_FILENO;
}

static enum source choose_source(void)
{
	char *profiling = file_line("/proc/sys/vm/mem_profiling");
	bool is_profiling = profiling && *profiling == '1' && !access(ALLOCINFO_PATH, R_OK);

	free(profiling);
	return has_alloc_traces() ? SOURCE_ALLOC_TRACES :
	       is_profiling ? SOURCE_ALLOCINFO : SOURCE_WATCH;
}

static int gather(struct survey *survey, struct request *request)
{
	struct slabinfo before = { .page_shift = ilog2(getpagesize()) };
	int output = output_for_command(request), error = 0;

	survey->source = choose_source();
	if (survey->source == SOURCE_WATCH) {
		error = slabinfo_read(&before, NULL);
		if (!request->command && !request->seconds)
			request->seconds = DEFAULT_SECONDS;
	}
	if (survey->source == SOURCE_ALLOC_TRACES) {
		if (request->command)
			request->status = process_wait(words_start(request->command, output));
		error = survey_read_alloc_traces(survey);
	} else if (!error && (request->command || request->seconds)) {
		error = survey_watch(survey, request->seconds, request->command, output,
				     &request->status);
	}
	if (!error && survey->source == SOURCE_ALLOCINFO)
		error = survey_read_allocinfo(survey);
	error = error ?: survey_find_older(survey, &before);
	slabinfo_free(&before);
	return error;
}

int command_survey(int argc, char **argv)
{
	struct request request = { 0 };
	struct survey survey = { 0 };
	char *temporary = NULL;
	FILE *page = NULL;
	int letter, error;

	while ((letter = next_option(argc, argv, options, help))) {
		if (letter == 's')
			request.seconds = option_number("--seconds", 1, MAX_SECONDS);
		else if (letter == 'H')
			request.page = optarg;
		else
			request.format = OUTPUT_JSON;
	}
	request.command = optind < argc ? argv + optind : NULL;
	if (geteuid())
		return fail("survey reads the kernel's allocations; run this as root");
	if (request.command && need_program(request.command[0]))
		return -1;
	/* A bad path must show before the watch, and a killed watch must leave no file. */
	if (request.page && output_check(request.page))
		return -1;

	error = gather(&survey, &request);
	if (!error) {
		survey_predict(&survey);
		page = request.page ? output_create(request.page, &temporary) : NULL;
		if (page != stdout)
			error = survey_report(&survey, stdout, request.format, "standard output");
		if (request.page)
			error |= !page ? -1 :
				 output_commit(page, temporary, request.page,
					       survey_report(&survey, page, OUTPUT_HTML,
							     request.page));
	}
	if (request.status)
		error = fail("%s ended with status %d", request.command[0], request.status);
	survey_free(&survey);
	return error;
}
