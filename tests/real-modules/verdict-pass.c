// SPDX-License-Identifier: GPL-2.0
/*
 * For verdicts.py: the linker puts this in place of the load generator's time_passes(),
 * so that "cifslab compare" measures just what the clients time. Tracing is slow, and
 * the figures do not vary, so it runs one pass of a quarter of the length.
 */
#include "load/load.h"

void __wrap_time_passes(void (*pass)(int operations), void (*after_pass)(void), int operations)
{
	if (system("trace-start"))
		errx(1, "cannot start the window");
	pass(operations / 4);
	if (system("trace-stop"))
		errx(1, "cannot end the window");
	if (after_pass)
		after_pass();
}
