// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab convert", and its report. */
#include <fnmatch.h>

#include "commands.h"
#include "convert/convert.h"
#include "lib/options.h"
#include "lib/output.h"

static const char help[] =
	"Usage: cifslab convert [--safe|--all] [--symvers FILE] -o OUT.ko IN.ko\n\n"
	"Move a built module to the drop-in, without its source. IN.ko may be compressed.\n\n"
	"  -o, --output FILE   the new module\n"
	"  --safe              move its kmalloc() calls to SLUB caches that any code may free to\n"
	"  --all               move its kmalloc() calls too, as CIFSLAB_DROPIN_ALL does\n"
	"  --kmalloc           the same as CIFSLAB_DROPIN_KMALLOC does, without alignment\n"
	"  --symvers FILE      cifslab's Module.symvers (default: the one that is installed\n"
	"                      for the module's kernel)\n"
	"  --json              print JSON\n";

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "safe", no_argument, NULL, 'S' },
	{ "all", no_argument, NULL, 'a' },
	{ "kmalloc", no_argument, NULL, 'k' },
	{ "symvers", required_argument, NULL, 's' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	struct conversion conversion;
	enum output_format format;
};

static void parse_options(struct request *request, int argc, char **argv)
{
	struct conversion *job = &request->conversion;
	int letter;

	while ((letter = next_option(argc, argv, options, help))) {
		enum dropin_level level = letter == 'S' ? LEVEL_SAFE :
					  letter == 'a' ? LEVEL_ALL : LEVEL_KMALLOC;

		if (letter == 'o')
			job->output = optarg;
		else if (letter == 's')
			job->symvers = optarg;
		else if (letter == 'j')
			request->format = OUTPUT_JSON;
		else if (job->level && job->level != level)
			die_usage("give only one of --safe, --all and --kmalloc");
		else
			job->level = level;
	}
	job->input = only_operand(argc, argv);
	if (!job->input)
		die_usage("convert needs a module; see 'cifslab convert --help'");
	if (!job->output || !strcmp(job->output, "-"))
		die_usage("say with -o which file the new module goes to");
	if (same_file(job->output, job->input) ||
	    same_file(job->output, strcmp(job->input, "-") ? "" : "/dev/stdin") ||
	    same_file(job->output, job->symvers ?: ""))
		die_usage("-o '%s' would overwrite the input", job->output);
	if (!fnmatch("*.@(gz|xz|zst)", job->output, FNM_EXTMATCH))
		die_usage("-o '%s': the new module is not compressed, so end its name in .ko",
			  job->output);
}

static void warn(const struct request *request, const struct module *module, const char *release)
{
	if (!convert_moves_objects(module))
		note("%s makes no cache%s, so none of its objects will be cifslab's",
		     module_info(module, "name"),
		     module->level ? " and calls no kmalloc()" : " (--all would move kmalloc())");
	convert_warn(module);
	if (module_is_signed(module))
		note("the signature is removed. To sign again: /lib/modules/%s/build/%s %s",
		     release, "scripts/sign-file sha256 KEY CERTIFICATE", request->conversion.output);
}

static int report(const struct request *request, const struct module *module, const char *release)
{
	const struct hazard *hazard = NULL;
	struct output out;
	size_t i;

	output_begin(&out, stdout, request->format, NULL);
	output_text(&out, "module", "module", module_info(module, "name"));
	output_text(&out, "kernel", "for Linux", release);
	output_text(&out, "level", "moves", dropin_level_name(module->level));
	output_text(&out, "output", "written to", request->conversion.output);
	output_flag(&out, "signature_removed", module_is_signed(module));
	output_table(&out, "renames", "");
	for (i = 0; i < module->import_count; i++) {
		if (!module->imports[i].new_name)
			continue;
		output_row(&out);
		output_text(&out, "from", "call", module->imports[i].name);
		output_text(&out, "to", "now goes to", module->imports[i].new_name);
	}
	output_table_end(&out);
	output_table(&out, "warnings", "");
	while ((hazard = convert_next_hazard(module, hazard))) {
		output_row(&out);
		output_text(&out, "import", NULL, hazard->import);
		output_text(&out, "frees", NULL, hazard->what);
	}
	output_table_end(&out);
	return output_end(&out, "standard output");
}

int command_convert(int argc, char **argv)
{
	struct request request = { 0 };
	struct module module;
	int error;

	parse_options(&request, argc, argv);
	error = convert_module(&module, &request.conversion) ? -1 : 0;
	if (!error) {
		char *release = module_release(&module);

		warn(&request, &module, release);
		error = report(&request, &module, release);
		free(release);
	}
	module_free(&module);
	return error;
}
