// SPDX-License-Identifier: GPL-2.0
/* Reads options and their values, and ends the program if one is wrong. */
#include "lib/number.h"
#include "lib/options.h"

/* The next option's value, or 0. Only -h and -o have short forms. */
int next_option(int argc, char **argv, const struct option *options, const char *help)
{
	const struct option *option = options;
	int letter;

	while (option->name && option->val != 'o')
		option++;
	letter = getopt_long(argc, argv, option->name ? ":ho:" : ":h", options, NULL);
	if (letter == 'h') {
		fputs(help, stdout);
		exit(EXIT_SUCCESS);
	}
	if (letter == ':')
		die_usage("%s needs a value", argv[optind - 1]);
	if (letter == '?' && optopt && strncmp(argv[optind - 1], "--", 2))
		die_usage("%s has no option -%c; see 'cifslab %s --help'", argv[0], optopt,
			  argv[0]);
	if (letter == '?')
		die_usage("%s has no option %s; see 'cifslab %s --help'", argv[0], argv[optind - 1],
			  argv[0]);
	return max(letter, 0);
}

/* The one argument that follows the options, or NULL if there is none. */
const char *only_operand(int argc, char **argv)
{
	if (optind + 1 < argc)
		die_usage("'%s' is one argument too many; see 'cifslab %s --help'",
			  argv[optind + 1], argv[0]);
	return argv[optind];
}

u64 option_number(const char *name, u64 least, u64 most)
{
	u64 value;
	const char *fault = read_size(optarg, &value);

	if (fault || value < least || value > most)
		die_usage("%s '%s' %s from %llu to %llu", name, optarg,
			  fault ?: "is not a whole number", least, most);
	return value;
}

u64 option_power_of_2(const char *name, u64 least, u64 most)
{
	u64 value = option_number(name, least, most);

	if (value && !is_power_of_2(value))
		die_usage("%s '%s' is not a power of two", name, optarg);
	return value;
}

/* The place of the option's value among @choices, which read "one|two|three". */
unsigned int option_choice(const char *name, const char *choices)
{
	const char *choice = choices;
	unsigned int i;

	for (i = 0; *choice; i++) {
		size_t length = strcspn(choice, "|");

		if (!strncasecmp(choice, optarg, length) && !optarg[length])
			return i;
		choice += length + !!choice[length];
	}
	die_usage("%s '%s' is none of %s", name, optarg, choices);
}

static int split_at(const char *marks, const char *text, u64 *values, int most)
{
	char *copy = xstrdup(text), *rest = copy;
	int count = 0;

	while (rest) {
		if (count == most || !parse_size(strsep(&rest, marks), &values[count++])) {
			count = 0;
			break;
		}
	}
	free(copy);
	return count;
}

/*
 * Read three to @most sizes with colons between them. Commas separate them too,
 * unless there are colons enough: "32,768:8:64". Return how many, or 0 for other text.
 */
int split_sizes(const char *text, u64 *values, int most)
{
	int count = split_at(":", text, values, most);

	return count >= 3 ? count : split_at(":,", text, values, most);
}
