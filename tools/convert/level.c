// SPDX-License-Identifier: GPL-2.0
/* Names the levels of the drop-in, and reads the level of a loaded module from sysfs. */
#include "convert/level.h"
#include "lib/util.h"

static const struct {
	const char *name, *option;
} levels[] = {
	[LEVEL_CACHES] = { "caches", "" },
	[LEVEL_KMALLOC] = { "kmalloc", " --kmalloc" },
	[LEVEL_ALL] = { "all", " --all" },
	[LEVEL_SAFE] = { "safe", " --safe" },
};

const char *dropin_level_name(enum dropin_level level)
{
	return levels[level].name;
}

/* What follows "cifslab convert" to choose @level: a space and an option, or nothing. */
const char *dropin_level_option(enum dropin_level level)
{
	return levels[level].option;
}

/* The level called @name, or -1. */
int dropin_level_parse(const char *name)
{
	size_t level;

	for (level = 0; level < ARRAY_SIZE(levels); level++)
		if (!strcmp(name, levels[level].name))
			return level;
	return -1;
}

/* The level of the module whose sysfs @folder is given, or -1 unless a converted one is loaded. */
int loaded_level(const char *folder)
{
	char *path = xasprintf("%s/notes/" LEVEL_NOTE_SECTION, folder);
	FILE *file = fopen(path, "re");
	struct level_note mark;
	int level = -1;

	free(path);
	if (!file)
		return -1;
	if (fread(&mark, sizeof(mark), 1, file) == 1 && !mark.level[sizeof(mark.level) - 1])
		level = dropin_level_parse(mark.level);
	fclose(file);
	return level;
}
