/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The environment variables by which "cifslab trace" instructs the plugin.
 * QEMU's own option syntax would split file names at commas.
 */
#ifndef TOOLS_TRACE_SETTINGS_H
#define TOOLS_TRACE_SETTINGS_H

#include <stdlib.h>

/* The script that boots a guest under the plugin. */
#define TRACE_RUNNER		"tools/trace/run.sh"

#define SETTING_OUTPUT		"CIFSLAB_TRACE_OUTPUT"
#define SETTING_MODULES		"CIFSLAB_TRACE_MODULES"
#define SETTING_FUNCTIONS	"CIFSLAB_TRACE_FUNCTIONS"
#define SETTING_AFTER		"CIFSLAB_TRACE_AFTER"
#define SETTING_UNTIL		"CIFSLAB_TRACE_UNTIL"
#define SETTING_SKIP		"CIFSLAB_TRACE_SKIP"
#define SETTING_LIMIT		"CIFSLAB_TRACE_LIMIT"

/* Make the plugin record everything, whatever the environment held. */
static inline void settings_reset(void)
{
	unsetenv(SETTING_MODULES);
	unsetenv(SETTING_FUNCTIONS);
	unsetenv(SETTING_AFTER);
	unsetenv(SETTING_UNTIL);
	setenv(SETTING_SKIP, "0", 1);
	setenv(SETTING_LIMIT, "0xffffffffffffffff", 1);
}

#endif /* TOOLS_TRACE_SETTINGS_H */
