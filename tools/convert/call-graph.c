// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the exported functions of a module from which an allocator is reached.
 *
 * A function reaches whatever it calls, jumps to or takes the address of. Most
 * of that is in its relocations, but the assembler has resolved the branches
 * within a section, and those are read for x86-64 only. On other machines, and
 * where local symbols were stripped, every exported function counts.
 */
#include <endian.h>

#include "convert/code.h"

/* A relative operand counts from the end of its instruction. */
#define REL32_BYTES	4

struct function {
	size_t section;
	u64 start, size;
	const char *exported_as;
	unsigned int distance;		/* in calls from an allocator; 0 if it reaches none */
	const char *import;		/* the allocator at that distance */
};

struct call {
	struct function *from, *to;
};

struct graph {
	const struct module *module;
	Elf_Data *symbols;
	size_t symbol_count;
	bool *is_allocator;		/* by symbol */
	struct function *functions;	/* by section, then start */
	size_t function_count;
	struct call *calls;
	size_t call_count;
	bool is_incomplete;
};

static int by_place(const void *one, const void *other)
{
	const struct function *a = one, *b = other;

	return descending(b->section, a->section) ?: descending(b->start, a->start);
}

static int by_containment(const void *key, const void *element)
{
	const struct function *place = key, *function = element;

	if (place->section == function->section && place->start - function->start < function->size)
		return 0;
	return by_place(place, function);
}

static struct function *function_at(const struct graph *graph, size_t section, u64 offset)
{
	struct function place = { .section = section, .start = offset };

	if (!graph->function_count)
		return NULL;
	return bsearch(&place, graph->functions, graph->function_count, sizeof(place),
		       by_containment);
}

static void list_functions(struct graph *graph)
{
	GElf_Sym symbol;
	size_t i;

	for (i = 1; i < graph->symbol_count; i++)
		if (gelf_getsym(graph->symbols, i, &symbol) && symbol.st_size &&
		    GELF_ST_TYPE(symbol.st_info) == STT_FUNC)
			*append(graph->functions, graph->function_count) = (struct function) {
				.section = symbol.st_shndx, .start = symbol.st_value,
				.size = symbol.st_size
			};
	sort(graph->functions, graph->function_count, sizeof(*graph->functions), by_place);
}

static void add_call(struct graph *graph, struct function *from, struct function *to)
{
	if (from && to && from != to)
		*append(graph->calls, graph->call_count) = (struct call) { from, to };
}

/* Take in one relocation of the section numbered @section, which holds code. */
static void add_reference(struct graph *graph, size_t section, const GElf_Rela *relocation,
			  const GElf_Sym *symbol)
{
	struct function *from = function_at(graph, section, relocation->r_offset);
	u64 type = GELF_R_TYPE(relocation->r_info), target = symbol->st_value;

	if (!graph->is_allocator[GELF_R_SYM(relocation->r_info)]) {
		target += relocation->r_addend;
		if (type == R_X86_64_PC32 || type == R_X86_64_PLT32)
			target += REL32_BYTES;
		add_call(graph, from, function_at(graph, symbol->st_shndx, target));
	} else if (from) {
		from->distance = 1;
		from->import = graph->module->sections[STRINGS].bytes + symbol->st_name;
	} else {
		graph->is_incomplete = true;
	}
}

static void add_export(struct graph *graph, const GElf_Sym *symbol)
{
	struct function *function = function_at(graph, symbol->st_shndx, symbol->st_value);

	if (function && GELF_ST_TYPE(symbol->st_info) == STT_FUNC)
		function->exported_as = graph->module->sections[STRINGS].bytes + symbol->st_name;
}

/* Read @relocations, which apply to the section numbered @section. */
static void read_relocations(struct graph *graph, Elf_Data *relocations, size_t section)
{
	const struct module *module = graph->module;
	GElf_Rela relocation;
	GElf_Shdr header;
	const char *name;
	GElf_Sym symbol;
	bool is_code;
	size_t i;

	if (!gelf_getshdr(elf_getscn(module->elf, section), &header))
		return;
	name = elf_strptr(module->elf, module->header.e_shstrndx, header.sh_name) ?: "";
	is_code = header.sh_flags & SHF_EXECINSTR;
	if (!is_code && !has_prefix(name, "__ksymtab"))
		return;
	for (i = 0; gelf_getrela(relocations, i, &relocation); i++) {
		if (GELF_R_SYM(relocation.r_info) >= graph->symbol_count ||
		    !gelf_getsym(graph->symbols, GELF_R_SYM(relocation.r_info), &symbol))
			continue;
		if (is_code)
			add_reference(graph, section, &relocation, &symbol);
		else
			add_export(graph, &symbol);
	}
}

/*
 * If @code could be an x86 call, jump or conditional jump, return its length
 * and set *@distance. Else return 0. At least two bytes are @left.
 */
static size_t read_branch(const u8 *code, size_t left, s64 *distance)
{
	size_t opcode_bytes = code[0] == 0xe8 || code[0] == 0xe9 ? 1 :
			      code[0] == 0x0f && (code[1] & 0xf0) == 0x80 ? 2 : 0;
	u32 operand;

	if (code[0] == 0xeb || (code[0] & 0xf0) == 0x70) {
		*distance = (signed char)code[1];
		return 2;
	}
	if (!opcode_bytes || left < opcode_bytes + REL32_BYTES)
		return 0;
	memcpy(&operand, code + opcode_bytes, REL32_BYTES);
	*distance = (int)le32toh(operand);
	return opcode_bytes + REL32_BYTES;
}

/* Try every byte as a branch, with no disassembler. One that lands on a function's start counts. */
static void read_branches(struct graph *graph, struct function *from)
{
	Elf_Data *code = elf_rawdata(elf_getscn(graph->module->elf, from->section), NULL);
	u64 end = from->start + from->size, at, target;
	struct function *to;
	size_t length;
	s64 distance;

	if (!code || !code->d_buf || end > code->d_size || end < from->start)
		return;
	for (at = from->start; at + 2 <= end; at++) {
		length = read_branch(code->d_buf + at, end - at, &distance);
		/* A distance of 0 is a blank that a relocation fills. */
		if (!length || !distance)
			continue;
		target = at + length + distance;
		to = target - from->start < from->size ? NULL :
		     function_at(graph, from->section, target);
		if (to && to->start == target)
			add_call(graph, from, to);
	}
}

/* Give each function its distance from the allocators, one step of calls at a time. */
static void spread_distances(struct graph *graph)
{
	unsigned int distance;
	bool grew = true;
	size_t i;

	for (distance = 1; grew; distance++) {
		grew = false;
		for (i = 0; i < graph->call_count; i++) {
			struct call *call = &graph->calls[i];

			if (call->from->distance || call->to->distance != distance)
				continue;
			call->from->distance = distance + 1;
			call->from->import = call->to->import;
			grew = true;
		}
	}
}

static void build_graph(struct graph *graph, import_test *is_allocator)
{
	const struct module *module = graph->module;
	const struct section *symbols = &module->sections[SYMBOLS];
	Elf_Scn *section = NULL;
	GElf_Shdr header;
	size_t i;

	graph->symbols = elf_getdata(elf_getscn(module->elf, symbols->index), NULL);
	graph->symbol_count = symbols->header.sh_size / sizeof(Elf64_Sym);
	graph->is_allocator = xcalloc(graph->symbol_count, sizeof(bool));
	for (i = 0; i < module->import_count; i++)
		graph->is_allocator[module->imports[i].symbol] =
			is_allocator(module, &module->imports[i]);
	list_functions(graph);
	while ((section = elf_nextscn(module->elf, section)))
		if (gelf_getshdr(section, &header) && header.sh_type == SHT_RELA)
			read_relocations(graph, elf_getdata(section, NULL), header.sh_info);

	if (module->header.e_machine != EM_X86_64)
		graph->is_incomplete = true;
	for (i = 0; !graph->is_incomplete && i < graph->function_count; i++)
		read_branches(graph, &graph->functions[i]);
	if (!graph->is_incomplete)
		spread_distances(graph);
}

/* Fill @exports with those that reach an import which passes @is_allocator. False if none. */
bool find_allocating_exports(struct allocating_exports *exports, const struct module *module,
			     import_test *is_allocator)
{
	struct graph graph = { .module = module };
	unsigned int least = 0;
	size_t i;

	memset(exports, 0, sizeof(*exports));
	build_graph(&graph, is_allocator);
	for (i = 0; i < graph.function_count; i++) {
		const struct function *function = &graph.functions[i];
		unsigned int distance = function->distance ?: ~0U;

		if (!function->exported_as || (!function->distance && !graph.is_incomplete))
			continue;
		if (exports->count++ && distance >= least)
			continue;
		least = distance;
		exports->nearest = function->exported_as;
		exports->import = function->import;
	}
	free(graph.is_allocator);
	free(graph.functions);
	free(graph.calls);
	return exports->count;
}
