// SPDX-License-Identifier: GPL-2.0
/* Tells the user how far a simulation has come. */
#include <unistd.h>

#include "sim/progress.h"

/* Rewrite one line every second on a terminal. A log gets a new line every ten. */
void progress_show(struct progress *progress, const struct reader *reader)
{
	bool on_screen = isatty(STDERR_FILENO);
	time_t now = time(NULL), pause = on_screen || progress->always ? 1 : 10;

	if (!progress->next)
		progress->next = progress->always ? now : now + pause;
	if (now < progress->next)
		return;
	progress->next = now + pause;
	progress->is_on_screen = on_screen;
	fprintf(stderr, "cifslab: %llu million accesses", reader->accesses / 1000000);
	if (reader->input->size)
		fprintf(stderr, ", %llu%%",
			100 * input_offset(reader->input) / reader->input->size);
	putc(on_screen ? '\r' : '\n', stderr);
}

void progress_end(struct progress *progress)
{
	if (progress->is_on_screen)
		fputs("\033[K", stderr);
}
