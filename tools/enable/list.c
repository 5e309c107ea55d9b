// SPDX-License-Identifier: GPL-2.0
/* Reads and writes the list of the modules that cifslab.ko attaches to. */
#include <ctype.h>

#include "enable/list.h"

#define LIST_HEADER	"# cifslab-modules 1"
#define UTF8_MARK	"\xef\xbb\xbf"
#define BLANKS		" \t"

/* Return @line without the white space around it. */
static char *trim(char *line)
{
	char *end = strchr(line, '\0');

	while (end > line && isspace((u8)end[-1]))
		*--end = '\0';
	return line + strspn(line, BLANKS);
}

static void replace(char **text, const char *new)
{
	free(*text);
	*text = new ? xstrdup(new) : NULL;
}

/* Take a line "NAME [tables] [in-order]", a setting or a comment. Return whether it is one. */
static bool take_line(struct list *list, char *line)
{
	char *word, *name;
	bool is_valid;

	if (has_prefix(line, "# key: "))
		replace(&list->key, line + strlen("# key: "));
	else if (has_prefix(line, "# certificate: "))
		replace(&list->certificate, line + strlen("# certificate: "));
	line[strcspn(line, "#")] = '\0';
	word = strtok(line, BLANKS);
	if (!word)
		return true;
	name = plain_module_name(word);
	for (is_valid = name; is_valid && (word = strtok(NULL, BLANKS));) {
		if (!strcmp(word, "tables"))
			names_add(&list->tables, name);
		else if (!strcmp(word, "in-order"))
			names_add(&list->in_order, name);
		else
			is_valid = false;
	}
	if (is_valid)
		names_add(&list->modules, name);
	free(name);
	return is_valid;
}

static char *parse(struct list *list, struct bytes *text)
{
	char *rest = text->data + (has_prefix(text->data, UTF8_MARK) ? strlen(UTF8_MARK) : 0);
	const char *ends = strchr(rest, '\n') ? "\n" : "\r";
	unsigned int number;

	if (strlen(text->data) != text->size)
		return xstrdup(LIST_PATH " is not plain text; save it as UTF-8");
	while (isspace((u8)*rest))
		rest++;
	if (strcmp(trim(strsep(&rest, ends)), LIST_HEADER))
		return xstrdup(LIST_PATH " is damaged or of a newer cifslab: it must begin with '"
			       LIST_HEADER "'");
	for (number = 2; rest; number++)
		if (!take_line(list, trim(strsep(&rest, ends))))
			return xasprintf("%s, line %u: this is not 'MODULE [tables] [in-order]'",
					 LIST_PATH, number);
	return !list->key != !list->certificate ?
	       xstrdup(LIST_PATH " names a key or a certificate without the other") : NULL;
}

/* A missing file is an empty list. Return NULL or why it failed; call list_free() either way. */
char *list_read(struct list *list)
{
	struct bytes text = { 0 };
	char *cause = NULL;

	memset(list, 0, sizeof(*list));
	if (!file_read(LIST_PATH, &text))
		cause = parse(list, &text);
	else if (errno != ENOENT)
		cause = xasprintf("cannot read " LIST_PATH ": %m");
	free(text.data);
	return cause;
}

/* Put the module of @rule on @list, with its options and its key. */
void list_set(struct list *list, const struct rule *rule)
{
	names_add(&list->modules, rule->module);
	if (rule->tables)
		names_add(&list->tables, rule->module);
	else
		names_remove(&list->tables, rule->module);
	if (rule->in_order)
		names_add(&list->in_order, rule->module);
	else
		names_remove(&list->in_order, rule->module);
	if (rule->key) {
		replace(&list->key, rule->key);
		replace(&list->certificate, rule->certificate);
	}
}

void list_remove(struct list *list, const char *module)
{
	names_remove(&list->modules, module);
	names_remove(&list->tables, module);
	names_remove(&list->in_order, module);
}

/*
 * Replace the file in one step, or remove it if @list is empty. Return 0, or -1 after
 * saying why.
 */
int list_write(const struct list *list)
{
	char *text;
	size_t i;
	int error;

	if (!list->modules.count)
		return file_remove(LIST_PATH);
	text = xstrdup(LIST_HEADER "\n# Written by \"cifslab enable\" and \"cifslab disable\".\n");
	if (list->key)
		text_append(&text, "", "# key: %s\n# certificate: %s\n", list->key,
			    list->certificate);
	for (i = 0; i < list->modules.count; i++)
		text_append(&text, "", "%s%s%s\n", list->modules.names[i],
			    names_have(&list->tables, list->modules.names[i]) ? " tables" : "",
			    names_have(&list->in_order, list->modules.names[i]) ? " in-order" : "");
	error = file_replace(LIST_PATH, text, strlen(text), 0644);
	free(text);
	return error;
}

void list_free(struct list *list)
{
	names_free(&list->modules);
	names_free(&list->tables);
	names_free(&list->in_order);
	free(list->key);
	free(list->certificate);
	memset(list, 0, sizeof(*list));
}
