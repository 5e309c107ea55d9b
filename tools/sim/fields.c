// SPDX-License-Identifier: GPL-2.0
/* Names the field at an offset in a cache's objects, from DWARF. */
#include <dwarf.h>
#include <elfutils/libdwfl.h>

#include "sim/fields.h"

#define MAX_DEPTH	16

struct structure {
	const char *name;
	u64 size;
	Dwarf_Die die;
};

struct binding {
	char *cache;
	size_t structure;
};

struct fields {
	Dwfl **sessions;
	size_t session_count;
	struct structure *structures;
	size_t structure_count;
	struct binding *bindings;
	size_t binding_count;
};

struct fields *fields_new(void)
{
	return xcalloc(1, sizeof(struct fields));
}

void fields_free(struct fields *fields)
{
	while (fields->session_count)
		dwfl_end(fields->sessions[--fields->session_count]);
	while (fields->binding_count)
		free(fields->bindings[--fields->binding_count].cache);
	free(fields->sessions);
	free(fields->structures);
	free(fields->bindings);
	free(fields);
}

static void add_structures(struct fields *fields, Dwarf_Die *unit)
{
	Dwarf_Die die;
	int end;

	for (end = dwarf_child(unit, &die); !end; end = dwarf_siblingof(&die, &die))
		if (dwarf_tag(&die) == DW_TAG_structure_type && dwarf_diename(&die) &&
		    dwarf_bytesize(&die) > 0)
			*append(fields->structures, fields->structure_count) = (struct structure) {
				dwarf_diename(&die), dwarf_bytesize(&die), die
			};
}

/* libdwfl rather than plain libdw, because a module's DWARF needs relocating. */
int fields_load(struct fields *fields, const char *path)
{
	static const Dwfl_Callbacks callbacks = {
		.find_debuginfo = dwfl_build_id_find_debuginfo,
		.section_address = dwfl_offline_section_address,
	};
	Dwfl *session = dwfl_begin(&callbacks);
	size_t before = fields->structure_count;
	Dwarf_Die *unit = NULL;
	Dwarf_Word bias;

	/* Only local files are read. */
	unsetenv("DEBUGINFOD_URLS");
	*append(fields->sessions, fields->session_count) = session;
	if (!session || !dwfl_report_offline(session, path, path, -1) ||
	    dwfl_report_end(session, NULL, NULL))
		return fail("%s: %s", path, dwfl_errmsg(-1));
	while ((unit = dwfl_nextcu(session, unit, &bias)))
		add_structures(fields, unit);
	if (fields->structure_count == before)
		return fail("%s has no DWARF for any struct; build it with -g", path);
	return 0;
}

/* @binding reads CACHE=STRUCT. */
int fields_bind(struct fields *fields, const char *binding)
{
	const char *equals = strrchr(binding, '='), *name;
	size_t i;

	if (!equals)
		return fail("--type '%s': write CACHE=STRUCT", binding);
	name = equals + 1 + (strncmp(equals + 1, "struct ", 7) ? 0 : 7);
	for (i = 0; i < fields->structure_count; i++) {
		if (strcmp(fields->structures[i].name, name))
			continue;
		*append(fields->bindings, fields->binding_count) =
			(struct binding) { xasprintf("%.*s", (int)(equals - binding), binding), i };
		return 0;
	}
	return fail("--type '%s': no --debug-info file has a struct %s", binding, name);
}

/* The bound struct; else the longest-named one of the cache's size that its name begins with. */
static struct structure *structure_of(struct fields *fields, const struct traced_cache *cache)
{
	struct structure *best = NULL;
	size_t i;

	for (i = 0; i < fields->binding_count; i++)
		if (!strcmp(fields->bindings[i].cache, cache->name))
			return &fields->structures[fields->bindings[i].structure];

	for (i = 0; i < fields->structure_count; i++) {
		struct structure *candidate = &fields->structures[i];
		size_t length = strlen(candidate->name);

		if (candidate->size == cache->size && (!best || length > strlen(best->name)) &&
		    !strncmp(candidate->name, cache->name, length))
			best = candidate;
	}
	return best;
}

/* The type of a member or of an array's elements, without typedefs and qualifiers. */
static bool type_of(Dwarf_Die *die, Dwarf_Die *type, Dwarf_Word *size)
{
	Dwarf_Attribute attribute;

	if (!dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &attribute), type) ||
	    dwarf_peel_type(type, type))
		return false;
	/* A flexible array has no size, and takes the rest. */
	if (dwarf_aggregate_size(type, size))
		*size = -1;
	return true;
}

static u64 member_offset(Dwarf_Die *member)
{
	Dwarf_Attribute attribute;
	Dwarf_Word value;

	if (!dwarf_formudata(dwarf_attr(member, DW_AT_data_member_location, &attribute), &value))
		return value;
	if (!dwarf_formudata(dwarf_attr(member, DW_AT_data_bit_offset, &attribute), &value))
		return value / 8;
	return 0;
}

/* Step from a struct, union or array into the part that holds @offset, and print that step. */
static bool descend(FILE *path, Dwarf_Die *type, u64 *offset)
{
	Dwarf_Die member, inner;
	Dwarf_Word size;
	int end;

	if (dwarf_tag(type) == DW_TAG_array_type) {
		if (!type_of(type, &inner, &size) || !size)
			return false;
		fprintf(path, "[%llu]", *offset / size);
		*offset %= size;
		*type = inner;
		return true;
	}
	for (end = dwarf_child(type, &member); !end; end = dwarf_siblingof(&member, &member)) {
		u64 start = member_offset(&member);

		if (dwarf_tag(&member) != DW_TAG_member || !type_of(&member, &inner, &size) ||
		    *offset < start || *offset - start >= size)
			continue;
		if (dwarf_diename(&member))
			fprintf(path, ".%s", dwarf_diename(&member));
		*offset -= start;
		*type = inner;
		return true;
	}
	return false;
}

/* Such as "conn.timer.expires", or "" if the cache's type is unknown. Free it. */
char *fields_name(struct fields *fields, const struct traced_cache *cache, u32 offset)
{
	struct structure *structure = structure_of(fields, cache);
	char *name = NULL;
	u64 rest = offset;
	Dwarf_Die type;
	size_t length;
	FILE *path;
	int depth;

	path = structure ? open_memstream(&name, &length) : NULL;
	if (!path)
		return xstrdup("");
	type = structure->die;
	fputs(structure->name, path);
	for (depth = 0; depth < MAX_DEPTH && descend(path, &type, &rest); depth++)
		;
	if (rest)
		fprintf(path, "+%llu", rest);
	fclose(path);
	return name;
}
