// SPDX-License-Identifier: GPL-2.0
/*
 * Tells whether a USB driver may set URB_FREE_BUFFER, without which
 * usb_free_urb() frees nothing of the driver's. Setting a flag calls no function,
 * so this looks in x86-64 code for a write of that bit at the flags' offset.
 */
#include "convert/code.h"

/* Of transfer_flags in struct urb. URB_FREE_BUFFER is 0x100: the lowest bit of its second byte. */
#define FLAGS_OFFSET	0x5c
/* How far before a store the compiler may have put the bit into a register. */
#define LOOK_BACK	48
/* An opcode, ModRM, SIB, a displacement, and two bytes of a constant. */
#define LONGEST_MATCH	6

enum opcode {
	OR_REGISTER = 0x09, OR_EAX = 0x0d, GROUP_BYTE = 0x80, GROUP_WORD = 0x81,
	MOV_REGISTER = 0x89, MOV_TO_EAX = 0xb8, MOV_CONSTANT = 0xc7
};

/* The parts of a ModRM byte. In the groups, the middle part chooses the operation. */
#define MODE(modrm)		((modrm) >> 6)
#define MIDDLE(modrm)		((modrm) >> 3 & 7)
#define BASE(modrm)		((modrm) & 7)
#define MODE_SHORT_OFFSET	1
#define MODE_REGISTER		3
#define GROUP_OR		1
#define BASE_IN_SIB		4
#define FIRST_HIGH_BYTE		4	/* %ah */

/* Whether the 32-bit @constant has the bit, and no bit above the URB flags of drivers. */
static bool has_the_bit(const u8 *constant)
{
	return (constant[1] & 0xf9) == 1 && !constant[2] && !constant[3];
}

/* Whether @code moves or ORs the bit into a register. */
static bool loads_the_bit(const u8 *code)
{
	bool ors_register = MODE(code[1]) == MODE_REGISTER && MIDDLE(code[1]) == GROUP_OR;

	if (code[0] == GROUP_BYTE)
		return ors_register && BASE(code[1]) >= FIRST_HIGH_BYTE && code[2] & 1;
	if (code[0] == GROUP_WORD)
		return ors_register && has_the_bit(code + 2);
	return (code[0] == OR_EAX || (code[0] & ~7) == MOV_TO_EAX) && has_the_bit(code + 1);
}

/* Whether the instruction at @at in @text writes the bit to the flags of an URB. */
static bool stores_the_bit(const u8 *text, size_t at)
{
	const u8 *code = text + at, *offset = code + 2 + (BASE(code[1]) == BASE_IN_SIB);
	bool is_or = MIDDLE(code[1]) == GROUP_OR;
	size_t back;

	if (MODE(code[1]) != MODE_SHORT_OFFSET)
		return false;
	if (code[0] == GROUP_BYTE)
		return is_or && *offset == FLAGS_OFFSET + 1 && offset[1] & 1;
	if (*offset != FLAGS_OFFSET)
		return false;
	if ((code[0] == GROUP_WORD && is_or) || code[0] == MOV_CONSTANT)
		return offset[2] & 1;
	if (code[0] != MOV_REGISTER && code[0] != OR_REGISTER)
		return false;
	for (back = 1; back <= min_t(size_t, at, LOOK_BACK); back++)
		if (loads_the_bit(code - back))
			return true;
	return false;
}

bool may_set_urb_free_buffer(const struct module *module)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;
	Elf_Data *text;
	size_t at;

	if (module->header.e_machine != EM_X86_64)
		return true;
	while ((section = elf_nextscn(module->elf, section))) {
		if (!gelf_getshdr(section, &header) || !(header.sh_flags & SHF_EXECINSTR))
			continue;
		text = elf_rawdata(section, NULL);
		for (at = 0; text && text->d_buf && at + LONGEST_MATCH <= text->d_size; at++)
			if (stores_the_bit(text->d_buf, at))
				return true;
	}
	return false;
}
