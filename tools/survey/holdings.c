// SPDX-License-Identifier: GPL-2.0
/* Adds up the objects that the sources report, by module, function and size. */
#include <fnmatch.h>
#include <unistd.h>

#include "survey/survey.h"

/* The functions that allocate for their caller, and that the safe level leaves alone. */
#define STAYING_CALLS	"@(*kstr*dup*|k*asprintf*|*memdup_@(user|nul)*|devm_*|devres_*)"

/* Return the module called @name, which is added if need be. Valid until the next call. */
struct owner_module *survey_module(struct survey *survey, const char *name)
{
	struct owner_module *module;
	size_t i;

	for (i = 0; i < survey->count; i++)
		if (!strcmp(survey->modules[i].name, name))
			return &survey->modules[i];
	module = append(survey->modules, survey->count);
	module->name = xstrdup(name);
	return module;
}

/* Add the objects of @holding to those of the module @name. This copies the function's name. */
void survey_add(struct survey *survey, const char *name, const struct holding *holding)
{
	struct owner_module *module = survey_module(survey, name);
	struct holding *same;
	size_t i;

	for (i = module->count; i--;) {
		same = &module->holdings[i];
		if (same->size == holding->size && same->bytes == holding->bytes &&
		    same->kind == holding->kind && same->is_charged == holding->is_charged &&
		    !strcmp(same->function, holding->function)) {
			same->objects += holding->objects;
			same->cpus |= holding->cpus;
			return;
		}
	}
	same = append(module->holdings, module->count);
	*same = *holding;
	same->function = xstrdup(holding->function);
}

/* Say what becomes of @size bytes that a module gets from the kernel's function @callee. */
enum call_kind kind_of_call(const char *callee, u64 size)
{
	if (!fnmatch(STAYING_CALLS, callee, FNM_EXTMATCH))
		return CALL_STAYS;
	if (size <= 2ULL * getpagesize())
		return CALL_MOVES;
	return strstr(callee, "kvmalloc") ? CALL_TABLE : CALL_STAYS;
}

void survey_free(struct survey *survey)
{
	while (survey->count) {
		struct owner_module *module = &survey->modules[--survey->count];

		while (module->count)
			free(module->holdings[--module->count].function);
		free(module->holdings);
		free(module->name);
	}
	while (survey->older_count)
		names_free(&survey->older[--survey->older_count].candidates);
	names_free(&survey->any_size);
	free(survey->modules);
	free(survey->older);
}
