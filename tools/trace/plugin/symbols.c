// SPDX-License-Identifier: GPL-2.0
/* From an instruction's address to its function's number in the trace. */
#include <fnmatch.h>

#include "lib/map.h"
#include "trace/plugin/guest.h"
#include "trace/settings.h"

#define RECENT_BITS	16

/* A kernel symbol has no size: it reaches to the next. */
struct symbol {
	u64 start;
	u64 size;
	char *name;
	const char *module;
};

static struct symbol *kernel, *modules;
static size_t kernel_count, module_count;
static struct map numbers;

static struct site recent[1 << RECENT_BITS];
static bool stale;

/* /proc/kallsyms has the kernel's own symbols first, in order. */
void symbols_add_kernel(const char *kallsyms_line)
{
	char *rest;
	u64 start = strtoull(kallsyms_line, &rest, 16);

	if (strlen(rest) < 4 || !strchr("tTwW", rest[1]) || strchr(rest, '['))
		return;
	*append(kernel, kernel_count) = (struct symbol) { start, 0, xstrdup(rest + 3), "kernel" };
	stale = true;
}

void symbols_add_function(u64 start, u64 size, const char *name_and_module)
{
	char *name = xstrdup(name_and_module), *module = name;

	strsep(&module, " ");
	*append(modules, module_count) = (struct symbol) { start, size, name, module ?: "" };
	stale = true;
}

static const struct symbol *find_symbol(u64 pc)
{
	static const struct symbol user = { .name = "(user space)", .module = "" };
	static const struct symbol unknown = { .name = "(no symbol)", .module = "" };
	size_t low = 0, high = kernel_count, i;

	if ((s64)pc >= 0)
		return &user;
	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (kernel[middle].start <= pc)
			low = middle + 1;
		else
			high = middle;
	}
	if (low && low < kernel_count)
		return &kernel[low - 1];

	/* The latest first: a module may lie where an unloaded one did. */
	for (i = module_count; i--;)
		if (pc - modules[i].start < modules[i].size)
			return &modules[i];
	return &unknown;
}

/* Whether @name matches a pattern in the setting, which has one a line. */
static bool is_listed(const char *setting, const char *name)
{
	char *patterns = xstrdup(getenv(setting) ?: ""), *rest = patterns;
	bool listed = false;

	while (!listed && rest && *rest)
		listed = !fnmatch(strsep(&rest, "\n"), name, 0);
	free(patterns);
	return listed;
}

static bool is_wanted(const struct symbol *symbol)
{
	/* The tracing itself. */
	if (!strcmp(symbol->module, "cifslab_trace") ||
	    !fnmatch("__traceiter_*", symbol->name, 0) ||
	    !fnmatch("cifslab_trace_*", symbol->name, 0))
		return false;
	if (!getenv(SETTING_MODULES) && !getenv(SETTING_FUNCTIONS))
		return true;
	return is_listed(SETTING_MODULES, symbol->module) ||
	       is_listed(SETTING_FUNCTIONS, symbol->name);
}

/* Valid until the next call. */
struct site *symbols_site(u64 pc)
{
	struct site *site = &recent[hash_u64(pc, RECENT_BITS)];
	const struct symbol *symbol;

	if (stale)
		memset(recent, 0, sizeof(recent));
	stale = false;
	if (site->pc == pc)
		return site;

	symbol = find_symbol(pc);
	*site = (struct site) {
		.pc = pc,
		.wanted = is_wanted(symbol),
		.opens = is_listed(SETTING_AFTER, symbol->name),
		.closes = is_listed(SETTING_UNTIL, symbol->name),
	};
	return site;
}

/* The function's number, after defining it in the trace if it is new. */
u32 symbols_function(struct writer *writer, struct site *site)
{
	const struct symbol *symbol;
	u64 *number;

	if (site->function)
		return site->function;
	symbol = find_symbol(site->pc);
	number = map_at(&numbers, hash_names(symbol->name, symbol->module, 1));
	if (!*number)
		*number = writer_function(writer, symbol->name, symbol->module);
	site->function = *number;
	return site->function;
}
