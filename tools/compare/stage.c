// SPDX-License-Identifier: GPL-2.0
/*
 * Fills a temporary folder, the stage, with what job.sh needs. In its JOB_FOLDER:
 *
 *   script            the workload, with plain line ends
 *   modules           "NAME KIND PARAMETER..." for each module, in the order to load;
 *                     KIND is moved, fixed (by --load), or needed (by another module)
 *   slub/NAME.ko      each module, unpacked
 *   cifslab/NAME.ko   the converted ones
 */
#include <fts.h>
#include <libkmod.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare/compare.h"

#define NAME_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

struct entry {
	struct module module;
	char *name;			/* as the kernel spells it */
	const char *parameters;
	bool is_converted;
	bool is_file;			/* the user gave its path */
	bool is_wanted;			/* else another module needs it */
	bool is_listed;
};

struct staging {
	struct comparison *comparison;
	const char *folder;		/* of the kernel's own modules */
	struct kmod_ctx *kmod;		/* reads the index there */
	struct symvers symvers;
	struct entry **entries;
	size_t count;
	FILE *list;
};

/* Free the result. */
char *stage_path(const struct comparison *comparison, const char *name)
{
	return xasprintf("%s/%s", comparison->stage, name);
}

static FILE *create_file(const struct comparison *comparison, const char *name)
{
	char *path = xasprintf("%s/" JOB_FOLDER "/%s", comparison->stage, name);
	FILE *file = fopen(path, "we");

	if (!file)
		fail("cannot write %s: %m", path);
	free(path);
	return file;
}

static int close_file(const struct comparison *comparison, FILE *file)
{
	bool failed = ferror(file);

	return fclose(file) || failed ? fail("cannot write in %s: %m", comparison->stage) : 0;
}

static int stage_script(const struct comparison *comparison)
{
	struct input *input = input_open(comparison->request->script);
	FILE *file = input ? create_file(comparison, "script") : NULL;
	int result = -1;

	if (file && input_peek(input, SELFMAG) >= SELFMAG && !memcmp(input->next, ELFMAG, SELFMAG))
		fail("%s is no shell script; the workload's script comes last", input->name);
	else if (file)
		while ((result = input_raw_line(input)) > 0)
			fprintf(file, "%s\n", input->line);
	if (file && close_file(comparison, file))
		result = -1;
	input_close(input);
	return result;
}

/* Make the stage, with the script in it. Call stage_remove() whatever the result. */
int stage_create(struct comparison *comparison)
{
	static const char * const folders[] = {
		"work", JOB_FOLDER, JOB_FOLDER "/slub", JOB_FOLDER "/cifslab"
	};
	char *stage = xasprintf("%s/cifslab-compare-XXXXXX", getenv("TMPDIR") ?: "/tmp");
	int error = mkdtemp(stage) ? 0 : fail("cannot make %s: %m", stage);
	size_t i;

	comparison->stage = error ? NULL : realpath(stage, NULL);
	free(stage);
	for (i = 0; !error && i < ARRAY_SIZE(folders); i++) {
		char *path = stage_path(comparison, folders[i]);

		error = mkdir(path, 0755) ? fail("cannot make %s: %m", path) : 0;
		free(path);
	}
	return error ?: stage_script(comparison);
}

void stage_remove(struct comparison *comparison)
{
	FTS *walk = NULL;
	FTSENT *file;

	if (comparison->keeps_stage)
		note("the guests' console logs are in %s", comparison->stage);
	else if (comparison->stage)
		walk = fts_open((char *[]) { comparison->stage, NULL },
				FTS_PHYSICAL | FTS_NOCHDIR | FTS_XDEV, NULL);
	while (walk && (file = fts_read(walk)))
		if (file->fts_info != FTS_D)
			remove(file->fts_path);
	if (walk)
		fts_close(walk);
	free(comparison->stage);
	comparison->stage = NULL;
}

/* The first @length bytes of a module's name, with "_" for "-" as in the kernel. Free it. */
static char *kernel_name(const char *name, size_t length)
{
	char *copy = xasprintf("%.*s", (int)length, name), *dash;

	while ((dash = strchr(copy, '-')))
		*dash = '_';
	return copy;
}

/* The path of the kernel's module @name, or NULL. Free it. */
static char *find_installed(const struct staging *staging, const char *name)
{
	struct kmod_module *module;
	char *path = NULL;

	if (kmod_module_new_from_name(staging->kmod, name, &module))
		return NULL;
	if (kmod_module_get_path(module))
		path = xstrdup(kmod_module_get_path(module));
	kmod_module_unref(module);
	return path;
}

/* libkmod gives its callback no pointer of the caller's. */
static char *probed_names;

static void note_probed(struct kmod_module *module, bool by_command, const char *options)
{
	(void)options;
	if (!by_command && kmod_module_get_path(module))
		text_append(&probed_names, " ", "%s", kmod_module_get_name(module));
}

/* The names of the modules that modprobe would load for @alias, in its order; or NULL. Free it. */
static char *probe(const struct staging *staging, const char *alias)
{
	const unsigned int flags = KMOD_PROBE_DRY_RUN | KMOD_PROBE_IGNORE_LOADED;
	struct kmod_list *matches = NULL, *match;

	probed_names = NULL;
	kmod_module_new_from_lookup(staging->kmod, alias, &matches);
	for (match = matches; match; match = kmod_list_next(matches, match)) {
		struct kmod_module *module = kmod_module_get_module(match);

		kmod_module_probe_insert_module(module, flags, NULL, NULL, NULL, note_probed);
		kmod_module_unref(module);
	}
	kmod_module_unref_list(matches);
	return probed_names;
}

static struct entry *find_entry(const struct staging *staging, const char *name)
{
	size_t i;

	for (i = 0; i < staging->count; i++)
		if (staging->entries[i]->name && !strcmp(staging->entries[i]->name, name))
			return staging->entries[i];
	return NULL;
}

static int check_module(const struct staging *staging, const struct module *module)
{
	const char *name = module_info(module, "name"), *kernel = staging->comparison->release;
	char *release = module_release(module);
	int error = 0;

	if (!*name || name[strspn(name, NAME_CHARACTERS)])
		error = fail("%s: '%s' is no name of a module", module->path, name);
	else if (strcmp(release, kernel) && staging->comparison->request->here)
		error = fail("%s is built for Linux %s, and this machine runs %s", module->path,
			     release, kernel);
	else if (strcmp(release, kernel))
		error = fail("%s is built for Linux %s, and the guest runs %s. %s", module->path,
			     release, kernel, "Boot its kernel with --kernel running or own");
	free(release);
	return error;
}

/* Read the module in the file @path. NULL after saying why. */
static struct entry *add_file(struct staging *staging, const char *path)
{
	struct entry *entry = xcalloc(1, sizeof(*entry));
	const char *given;
	char *name;

	*append(staging->entries, staging->count) = entry;
	entry->parameters = "";
	if (module_read(&entry->module, input_open(path)) || check_module(staging, &entry->module))
		return NULL;
	given = module_info(&entry->module, "name");
	name = kernel_name(given, strlen(given));
	if (find_entry(staging, name)) {
		fail("the module %s is given twice", name);
		free(name);
		return NULL;
	}
	entry->name = name;
	return entry;
}

static struct entry *add_installed(struct staging *staging, const char *name)
{
	char *path = find_installed(staging, name);
	struct entry *entry = path ? add_file(staging, path) : NULL;

	if (!path)
		fail("Linux %s has no module '%s' in %s. Is it built in, or is a .ko file meant?",
		     staging->comparison->release, name, staging->folder);
	free(path);
	return entry;
}

/* A path may have spaces, so the parameters begin only after its ".ko". */
static size_t module_length(const char *argument)
{
	const char *suffix = strstr(argument, ".ko");

	if (!access(argument, F_OK) && strpbrk(argument, "./"))
		return strlen(argument);
	if (suffix && !memchr(argument, '=', suffix - argument))
		return suffix - argument + strcspn(suffix, " ");
	return strcspn(argument, " ");
}

static int add_wanted(struct staging *staging, const struct wanted_module *wanted)
{
	size_t length = module_length(wanted->argument);
	char *word = xasprintf("%.*s", (int)length, wanted->argument);
	char *name = kernel_name(word, length);
	bool is_file = strpbrk(word, "./");
	struct entry *entry = is_file ? add_file(staging, word) : add_installed(staging, name);

	free(word);
	free(name);
	if (!entry)
		return -1;
	entry->is_file = is_file;
	entry->is_wanted = true;
	entry->is_converted = wanted->is_converted;
	entry->parameters = wanted->argument + length;
	return strchr(entry->parameters, '\n') ? fail("a module's parameters must be one line") : 0;
}

static int write_module(const struct staging *staging, enum side side, const char *name,
			const u8 *image, size_t size)
{
	char *path = xasprintf("%s/%s.ko", side_key(side), name);
	FILE *file = create_file(staging->comparison, path);

	free(path);
	if (!file)
		return -1;
	fwrite(image, 1, size, file);
	return close_file(staging->comparison, file);
}

/* @word as the shell must be given it. Free it. */
static char *shell_word(const char *word)
{
	char *quoted, *end;

	if (!word[strspn(word, NAME_CHARACTERS "./+")])
		return xstrdup(word);
	quoted = xcalloc(strlen(word) + 1, 4);
	end = quoted;
	*end++ = '\'';
	for (; *word; word++)
		end = *word == '\'' ? stpcpy(end, "'\\''") : mempcpy(end, word, 1);
	*end = '\'';
	return quoted;
}

static void describe_adoption(struct comparison *comparison, const struct entry *entry)
{
	char *input = entry->is_file ? shell_word(entry->module.path) :
				       xasprintf("$(modinfo -n %s)", entry->name);

	text_append(&comparison->names, ", ", "%s", entry->name);
	text_append(&comparison->installed, " ", "%s", entry->name);
	comparison->has_file |= entry->is_file;
	text_append(&comparison->adoption, " && ", "cifslab convert%s%s%s -o %s-cifslab.ko %s",
		    dropin_level_option(comparison->request->level),
		    comparison->request->tables ? " --tables" : "",
		    comparison->request->in_order ? " --in-order" : "", entry->name, input);
	free(input);
}

static int write_converted(struct staging *staging, struct entry *entry)
{
	enum dropin_level level = staging->comparison->request->level;
	struct module *module = &entry->module;
	u8 *image = NULL;
	size_t size;
	int error;

	module->tables = staging->comparison->request->tables;
	module->in_order = staging->comparison->request->in_order;
	if (convert_plan(module, level, &staging->symvers) >= 0)
		image = module_rewrite(module, &size);
	if (!image)
		return -1;
	convert_warn(module);
	describe_adoption(staging->comparison, entry);
	error = write_module(staging, CIFSLAB, entry->name, image, size);
	free(image);
	return error;
}

/* Append what modprobe would load for each word of @words, from a .modinfo, to *@names. */
static void probe_each(const struct staging *staging, const char *words, bool are_hard,
		       char **names)
{
	char *copy = xstrdup(words ?: ""), *rest = copy, *word;

	while ((word = strsep(&rest, ", ")) && strcmp(word, "post:")) {
		char *found = *word && strcmp(word, "pre:") ? probe(staging, word) : NULL;

		/* Another of the user's files may be what it needs. */
		if (found || (are_hard && *word))
			text_append(names, " ", "%s", found ?: word);
		free(found);
	}
	free(copy);
}

/* The modules to load before @entry, between blanks; they may include @entry. Free it. */
static char *needed_names(const struct staging *staging, const struct entry *entry)
{
	char *names = NULL;

	if (!entry->is_file)
		return probe(staging, entry->name);
	/* The index does not know this file. */
	probe_each(staging, module_info(&entry->module, "softdep"), false, &names);
	probe_each(staging, module_info(&entry->module, "depends"), true, &names);
	return names;
}

/* Write @entry's files and its line in the list, after those of the modules that it needs. */
static int list_module(struct staging *staging, struct entry *entry)
{
	enum dropin_level level = staging->comparison->request->level;
	char *names, *rest, *word;
	int error = 0;

	if (entry->is_listed)
		return 0;
	entry->is_listed = true;
	if (entry->is_converted && convert_check(&entry->module, level))
		return -1;
	names = needed_names(staging, entry);
	rest = names;
	/* What follows @entry itself are soft dependencies that want it loaded first. */
	while (!error && (word = strsep(&rest, " ")) && strcmp(word, entry->name)) {
		char *name = kernel_name(word, strlen(word));
		struct entry *needed = find_entry(staging, name) ?: add_installed(staging, name);

		error = needed ? list_module(staging, needed) : -1;
		free(name);
	}
	free(names);
	if (error)
		return error;
	fprintf(staging->list, "%s %s %s\n", entry->name,
		entry->is_converted ? "moved" : entry->is_wanted ? "fixed" : "needed",
		entry->parameters);
	/* A module that is not converted keeps its signature. */
	return write_module(staging, SLUB, entry->name, entry->module.image,
			    entry->module.file_size) ?:
	       entry->is_converted ? write_converted(staging, entry) : 0;
}

/*
 * Put the request's modules on the stage. Names are looked up under @folder.
 * @symvers is the path of cifslab's Module.symvers, or NULL for the installed one.
 */
int stage_modules(struct comparison *comparison, const char *folder, const char *symvers)
{
	const struct compare_request *request = comparison->request;
	struct staging staging = { .comparison = comparison, .folder = folder };
	int error = symvers_read(&staging.symvers, symvers, comparison->release);
	size_t i;

	/* Without modprobe.d, whose rules may load a module that is converted already. */
	staging.kmod = kmod_new(folder, (const char *[]) { NULL });
	if (!error && !staging.kmod)
		error = fail("libkmod cannot read %s", folder);
	for (i = 0; !error && i < request->module_count; i++)
		error = add_wanted(&staging, &request->modules[i]);
	staging.list = error ? NULL : create_file(comparison, "modules");
	error = staging.list ? 0 : -1;
	for (i = 0; !error && i < request->module_count; i++)
		error = list_module(&staging, staging.entries[i]);
	if (staging.list && close_file(comparison, staging.list))
		error = -1;

	for (i = 0; i < staging.count; i++) {
		module_free(&staging.entries[i]->module);
		free(staging.entries[i]->name);
		free(staging.entries[i]);
	}
	free(staging.entries);
	kmod_unref(staging.kmod);
	symvers_free(&staging.symvers);
	return error;
}
