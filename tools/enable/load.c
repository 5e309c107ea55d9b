// SPDX-License-Identifier: GPL-2.0
/*
 * load: what a rule in modprobe.d runs. If it fails, it prints one line, which the rule logs
 * before it loads the stock module. With --enabled it is what a boot runs.
 */
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "commands.h"
#include "enable/attach.h"
#include "enable/copy.h"
#include "lib/options.h"
#include "lib/output.h"

/* Names the modules whose rules are running above this process. */
#define LOADING_VARIABLE	"CIFSLAB_LOADING"

static const char help[] =
	"Usage: cifslab load -- MODULE [PARAMETER...]\n"
	"       cifslab load [--kernel RELEASE] -o FILE MODULE\n"
	"       cifslab load --enabled\n\n"
	"Convert, sign and load a module that has a rule. modprobe runs this; use that instead.\n\n"
	"  --enabled           load cifslab.ko, and attach it to the enabled modules, as a boot does\n"
	"  -o, --output FILE   write the copy, and print its soft dependencies; load nothing\n"
	"  --kernel RELEASE    with -o, for another kernel than the running one\n";

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "enabled", no_argument, NULL, 'e' },
	{ "kernel", required_argument, NULL, 'k' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

/* A soft dependency that needs the module would run its rule again, without end. */
static char *check_circle(const char *module)
{
	char *chain = xasprintf(" %s ", getenv(LOADING_VARIABLE) ?: "");
	char *word = xasprintf(" %s ", module);
	bool again = strstr(chain, word);

	text_append(&chain, "", "%s", module);
	setenv(LOADING_VARIABLE, chain, true);
	free(word);
	free(chain);
	return again ? xstrdup("its soft dependencies lead back to it") : NULL;
}

/* Like modprobe, this ignores a soft dependency that fails. */
static void load_softdeps(const struct kernel *kernel, const struct names *names)
{
	struct kmod_module *module;
	size_t i;

	for (i = 0; i < names->count; i++) {
		if (kmod_module_new_from_name(kernel->ruled, names->names[i], &module))
			continue;
		kmod_module_probe_insert_module(module, 0, NULL, NULL, NULL, NULL);
		kmod_module_unref(module);
	}
}

/* Return the parent of the process in the folder /proc/@process, to be freed; or NULL. */
static char *parent_of(const char *process)
{
	char *line = file_line("/proc/%s/stat", process), *parent = NULL;
	const char *fields = line ? strrchr(line, ')') : NULL;
	int number;

	if (fields && sscanf(fields, ") %*c %d", &number) == 1 && number)
		parent = xasprintf("%d", number);
	free(line);
	return parent;
}

/*
 * Take out of @names the modules that the modprobe above this process was asked for. It loads
 * them next, with the parameters of its command line, which a load from here would lose.
 */
static void leave_to_modprobe(const struct kernel *kernel, struct names *names)
{
	char *process = parent_of("self"), *next, *path, *word, *module;
	struct bytes words = { 0 };

	for (; process && !words.size; process = next) {
		path = xasprintf("/proc/%s/cmdline", process);
		if (file_read(path, &words) || strcmp(basename(words.data), "modprobe"))
			words.size = 0;
		next = parent_of(process);
		free(process);
		free(path);
	}
	for (word = words.data; words.size && word < words.data + words.size;
	     word += strlen(word) + 1) {
		free(kernel_resolve(kernel, word, &module));
		if (module)
			names_remove(names, module);
		free(module);
	}
	free(words.data);
	free(process);
}

static bool cifslab_was_updated(const struct kernel *kernel)
{
	char *installed = kernel_module_info(kernel, "cifslab", "srcversion");
	char *loaded = file_line("/sys/module/cifslab/srcversion");
	bool updated = installed && loaded && strcmp(installed, loaded);

	free(loaded);
	free(installed);
	return updated;
}

static char *insert(const struct kernel *kernel, const struct copy *copy, const char *parameters)
{
	int error;

	if (!syscall(SYS_init_module, copy->image.data, copy->image.size, parameters) ||
	    errno == EEXIST)
		return NULL;
	error = errno;
	if (error == EKEYREJECTED || error == ENOKEY)
		return copy_check_signature(copy) ?:
		       xstrdup("the kernel rejects the copy's signature; is the key enrolled?");
	return xasprintf("the kernel refuses the converted copy: %s%s", strerror(error),
			 cifslab_was_updated(kernel) ?
			 "; cifslab.ko was updated since it was loaded, so reboot" : "");
}

static char *load(const struct kernel *kernel, const char *module, const struct copy *copy,
		  const char *parameters)
{
	struct names pre = { 0 }, post = { 0 };
	char *cause = copy_check_signature(copy) ?: load_cifslab(kernel);

	if (cause)
		return cause;
	kernel_softdeps(kernel->plain, module, &pre, &post);
	load_softdeps(kernel, &pre);
	cause = insert(kernel, copy, parameters);
	if (!cause) {
		if (is_on_cifslab(module))
			rule_forget_fallback(module);
		if (post.count)
			leave_to_modprobe(kernel, &post);
		load_softdeps(kernel, &post);
	}
	names_free(&pre);
	names_free(&post);
	return cause;
}

/* The install commands of other modules must neither write to the rule's pipe nor hold it open. */
static char *load_silently(const struct kernel *kernel, const char *module, const struct copy *copy,
			   const char *parameters)
{
	int messages = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
	char *cause;

	dup2(nowhere, STDOUT_FILENO);
	dup2(nowhere, STDERR_FILENO);
	cause = load(kernel, module, copy, parameters);
	dup2(messages, STDERR_FILENO);
	close(nowhere);
	close(messages);
	return cause;
}

static void print_names(const char *label, struct names *names)
{
	size_t i;

	fputs(label, stdout);
	for (i = 0; i < names->count; i++)
		printf(" %s", names->names[i]);
	putchar('\n');
	names_free(names);
}

static int write_copy(const struct kernel *kernel, const char *module, const struct copy *copy,
		      const char *path)
{
	struct names pre = { 0 }, post = { 0 };
	char *temporary;
	FILE *file = output_create(path, &temporary);
	int error = 0;

	if (!file)
		return -1;
	kernel_softdeps(kernel->plain, module, &pre, &post);
	print_names("pre:", &pre);
	print_names("post:", &post);
	if (fwrite(copy->image.data, 1, copy->image.size, file) < copy->image.size ||
	    fflush(stdout))
		error = fail("cannot write %s: %m", path);
	return output_commit(file, temporary, path, error);
}

static int load_for_list(void)
{
	struct list list;
	char *cause = list_read(&list);

	if (!cause && list.modules.count)
		cause = attach_listed(&list);
	list_free(&list);
	return fail_with(cause);
}

int command_load(int argc, char **argv)
{
	char *module, *parameters = NULL, *cause = NULL;
	const char *release = NULL, *output = NULL;
	struct kernel kernel = { 0 };
	struct rule rule = { 0 };
	struct copy copy = { 0 };
	int letter, error = 0;

	while ((letter = next_option(argc, argv, options, help))) {
		if (letter == 'e' && argc > 2)
			die_usage("--enabled takes no module and no other option");
		if (letter == 'e')
			return load_for_list();
		*(letter == 'o' ? &output : &release) = optarg;
	}
	module = plain_module_name(argv[optind] ?: "");
	if (!module || (release && !output))
		die_usage("load needs a module's name, and -o for --kernel");
	while (++optind < argc)
		text_append(&parameters, " ", "%s", argv[optind]);

	if (!output)
		cause = switched_off() ?: check_circle(module);
	cause = cause ?: rule_read(&rule, module) ?: kernel_open(&kernel, release) ?:
		copy_make(&copy, &kernel, &rule);
	if (!cause) {
		if (copy.signature.size)
			bytes_add(&copy.image, copy.signature.data, copy.signature.size);
		if (output)
			error = write_copy(&kernel, module, &copy, output);
		else
			cause = load_silently(&kernel, module, &copy, parameters ?: "");
	}
	/* The kernel's log takes no line of more than 1024 bytes. */
	if (cause)
		error = fail("%.700s", cause);
	copy_free(&copy);
	kernel_close(&kernel);
	rule_free(&rule);
	free(parameters);
	free(module);
	free(cause);
	return error;
}
