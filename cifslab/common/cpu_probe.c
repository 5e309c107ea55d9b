// SPDX-License-Identifier: GPL-2.0
/* Ask the CPU about its caches. The kernel does not export what it found out. */
#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/init.h>
#include <linux/irqflags.h>

#include "cpu_probe.h"

#if defined(CONFIG_X86) || defined(CONFIG_UML_X86)

#define LEAF_INTEL_CACHES	0x00000004
#define LEAF_EXTENDED		0x80000000
#define LEAF_AMD_L1		0x80000005
#define LEAF_AMD_L2		0x80000006
#define LEAF_AMD_CACHES		0x8000001d
#define MAX_SUBLEAVES		8

enum { CACHE_NONE, CACHE_DATA, CACHE_INSTRUCTION, CACHE_UNIFIED };

struct leaf {
	u32 eax, ebx, ecx, edx;
};

/* User-Mode Linux has no cpuid_count(). */
static struct leaf __init raw_leaf(u32 number, u32 subleaf)
{
	struct leaf leaf;

	asm volatile("cpuid"
		     : "=a"(leaf.eax), "=b"(leaf.ebx), "=c"(leaf.ecx), "=d"(leaf.edx)
		     : "a"(number), "c"(subleaf));
	return leaf;
}

/* Read a CPUID leaf. The result is all zeros if this CPU lacks that leaf. */
static struct leaf __init read_leaf(u32 number, u32 subleaf)
{
	if (raw_leaf(number & LEAF_EXTENDED, 0).eax < number)
		return (struct leaf) {};
	return raw_leaf(number, subleaf);
}

static bool __init probe_cache_list(u32 list, unsigned int number, struct cifslab_level *level)
{
	u32 i;

	for (i = 0; i < MAX_SUBLEAVES; i++) {
		struct leaf leaf = read_leaf(list, i);
		u32 type = u32_get_bits(leaf.eax, GENMASK(4, 0));

		if (type == CACHE_NONE)
			break;
		if (type == CACHE_INSTRUCTION || u32_get_bits(leaf.eax, GENMASK(7, 5)) != number)
			continue;
		level->line = u32_get_bits(leaf.ebx, GENMASK(11, 0)) + 1;
		level->ways = (leaf.ebx >> 22) + 1;
		level->sets = leaf.ecx + 1;
		return true;
	}
	return false;
}

static bool __init probe_old_amd(unsigned int number, struct cifslab_level *level)
{
	static const u8 l2_ways[16] __initconst = {
		0, 1, 2, 3, 4, 6, 8, 0, 16, 0, 32, 48, 64, 96, 128, 0
	};
	u32 ecx = read_leaf(number == 1 ? LEAF_AMD_L1 : LEAF_AMD_L2, 0).ecx;
	u32 kib = number == 1 ? ecx >> 24 : ecx >> 16;

	level->line = ecx & 0xff;
	level->ways = number == 1 ? (ecx >> 16) & 0xff : l2_ways[(ecx >> 12) & 0xf];
	if (!level->line || !level->ways)
		return false;
	level->sets = kib * 1024 / level->line / level->ways;
	return true;
}

bool __init cifslab_probe_level(unsigned int number, struct cifslab_level *level)
{
	level->source = "cpuid";
	return probe_cache_list(LEAF_INTEL_CACHES, number, level) ||
	       probe_cache_list(LEAF_AMD_CACHES, number, level) ||
	       probe_old_amd(number, level);
}

#elif defined(CONFIG_ARM64)

#include <asm/sysreg.h>

#define CLIDR_TYPE_BITS		3
#define CLIDR_FIRST_WITH_DATA	2
#define MMFR2_CCIDX		GENMASK(23, 20)

bool __init cifslab_probe_level(unsigned int number, struct cifslab_level *level)
{
	u64 type = (read_sysreg(clidr_el1) >> (number - 1) * CLIDR_TYPE_BITS) &
		   GENMASK(CLIDR_TYPE_BITS - 1, 0);
	bool wide = read_sysreg_s(SYS_ID_AA64MMFR2_EL1) & MMFR2_CCIDX;
	unsigned long flags;
	u64 size;

	if (type < CLIDR_FIRST_WITH_DATA)
		return false;

	local_irq_save(flags);
	write_sysreg((number - 1) << 1, csselr_el1);
	isb();
	size = read_sysreg(ccsidr_el1);
	local_irq_restore(flags);

	level->line = 16 << FIELD_GET(GENMASK(2, 0), size);
	level->ways = 1 + (wide ? FIELD_GET(GENMASK(23, 3), size) :
				  FIELD_GET(GENMASK(12, 3), size));
	level->sets = 1 + (wide ? FIELD_GET(GENMASK(55, 32), size) :
				  FIELD_GET(GENMASK(27, 13), size));
	level->source = "ccsidr";
	/* Treat a cache of one set as unknown: hypervisors report that to hide the geometry. */
	return level->sets > 1;
}

#else

bool __init cifslab_probe_level(unsigned int number, struct cifslab_level *level)
{
	return false;
}

#endif
