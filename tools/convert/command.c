// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab convert", and its report. */
#include <fnmatch.h>

#include "commands.h"
#include "convert/convert.h"
#include "convert/locate.h"
#include "lib/options.h"
#include "lib/output.h"

static const char help[] =
	"Usage: cifslab convert [--safe|--all] [OPTION...] -o OUT.ko MODULE\n\n"
	"Move a built module to the drop-in, without its source. MODULE is a name or alias, as\n"
	"for modprobe, or a file, which may be compressed.\n"
	"Without an option, its kmem_caches move.\n\n"
	"  -o, --output FILE   the new module\n"
	"  --safe              move its kmalloc() calls instead, to objects that any code may free,\n"
	"                      as CIFSLAB_DROPIN_SAFE does\n"
	"  --all               move both to cifslab's own slabs, as CIFSLAB_DROPIN_ALL does\n"
	"  --kmalloc           the same as CIFSLAB_DROPIN_KMALLOC does, without alignment\n"
	"  --tables            with --safe or --all, move large kvmalloc() tables to vmalloc()\n"
	"  --in-order          with either, objects go out at rising addresses, and not at random\n"
	"  --kernel RELEASE    whose modules to look the name up in, or their folder\n"
	"                      (default: the running kernel)\n"
	"  --symvers FILE      cifslab's Module.symvers (default: the one that is installed\n"
	"                      for the module's kernel)\n"
	"  --json              print JSON\n";

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "safe", no_argument, NULL, 'S' },
	{ "all", no_argument, NULL, 'a' },
	{ "kmalloc", no_argument, NULL, 'k' },
	{ "tables", no_argument, NULL, 't' },
	{ "in-order", no_argument, NULL, 'i' },
	{ "kernel", required_argument, NULL, 'K' },
	{ "symvers", required_argument, NULL, 's' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	struct conversion conversion;
	const char *module, *kernel;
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
		else if (letter == 't')
			job->tables = true;
		else if (letter == 'i')
			job->in_order = true;
		else if (letter == 'K')
			request->kernel = optarg;
		else if (letter == 'j')
			request->format = OUTPUT_JSON;
		else if (job->level && job->level != level)
			die_usage("give only one of --safe, --all and --kmalloc");
		else
			job->level = level;
	}
	if (job->tables && job->level != LEVEL_SAFE && job->level != LEVEL_ALL)
		die_usage("--tables needs --safe or --all");
	if (job->in_order && job->level != LEVEL_SAFE && job->level != LEVEL_ALL)
		die_usage("--in-order needs --safe or --all");
	request->module = only_operand(argc, argv);
	if (!request->module)
		die_usage("convert needs a module; see 'cifslab convert --help'");
	if (!job->output || !strcmp(job->output, "-"))
		die_usage("say with -o which file the new module goes to");
	if (!fnmatch("*.@(gz|xz|zst)", job->output, FNM_EXTMATCH))
		die_usage("-o '%s': the new module is not compressed, so end its name in .ko",
			  job->output);
}

static bool overwrites_input(const struct conversion *job)
{
	return same_file(job->output, strcmp(job->input, "-") ? job->input : "/dev/stdin") ||
	       same_file(job->output, job->symvers ?: "");
}

static void warn(const struct request *request, const struct module *module, const char *release)
{
	if (!moves_objects(module))
		note("%s makes no cache%s, so none of its objects will be cifslab's",
		     module_info(module, "name"),
		     module->level ? " and calls no kmalloc()" : " (--safe would move kmalloc())");
	convert_warn(module);
	if (module_is_signed(module))
		note("the signature is removed. To sign again: /lib/modules/%s/build/%s %s",
		     release, "scripts/sign-file sha256 KEY CERTIFICATE",
		     request->conversion.output);
}

static void report_hazards(struct output *out, const struct module *module)
{
	struct hazards hazards;
	size_t i;

	hazards_find(&hazards, module);
	output_table(out, "warnings", "");
	for (i = 0; i < hazards.count; i++) {
		output_row(out);
		output_text(out, "kind", NULL, hazards.list[i].kind);
		output_text(out, "import", NULL, hazards.list[i].import);
		output_text(out, "frees", NULL, hazards.list[i].frees);
		output_text(out, "message", NULL, hazards.list[i].message);
	}
	output_table_end(out);
	hazards_free(&hazards);
}

static int report(const struct request *request, const struct module *module, const char *release)
{
	struct output out;
	size_t i;

	output_begin(&out, stdout, request->format, NULL);
	output_text(&out, "module", "module", module_info(module, "name"));
	output_text(&out, "kernel", "for Linux", release);
	output_text(&out, "level", "moves", dropin_level_name(module->level));
	output_flag(&out, "tables", module->tables);
	output_flag(&out, "in_order", module->in_order);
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
	report_hazards(&out, module);
	return output_end(&out, "standard output");
}

int command_convert(int argc, char **argv)
{
	struct request request = { 0 };
	struct module module;
	char *input;
	int error;

	parse_options(&request, argc, argv);
	input = module_locate(request.module, request.kernel);
	if (!input)
		return -1;
	request.conversion.input = input;
	if (overwrites_input(&request.conversion)) {
		free(input);
		die_usage("-o '%s' would overwrite the input", request.conversion.output);
	}
	error = convert_module(&module, &request.conversion) ? -1 : 0;
	if (!error) {
		char *release = module_release(&module);

		warn(&request, &module, release);
		error = report(&request, &module, release);
		free(release);
	}
	module_free(&module);
	free(input);
	return error;
}
