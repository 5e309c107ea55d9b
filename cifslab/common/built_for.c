// SPDX-License-Identifier: GPL-2.0
/*
 * Exports one byte whose name holds the kernel's ELF machine and release, such
 * as cifslab_built_for_elf62_linux_6_12_48_amd64. Nothing links to it. It is
 * there so that any copy of Module.symvers says which kernel its versions are
 * for, and "cifslab convert" can refuse a module of another.
 */
#include <linux/elf.h>
#include <linux/export.h>

/* The outer two macros expand their arguments, which ## and EXPORT_SYMBOL_GPL() would not. */
#define JOIN(machine, release)		cifslab_built_for_elf##machine##_linux_##release
#define BUILT_FOR(machine, release)	JOIN(machine, release)
#define EXPORT_EXPANDED(name)		EXPORT_SYMBOL_GPL(name)

__visible const char BUILT_FOR(ELF_ARCH, CIFSLAB_RELEASE) = 1;
EXPORT_EXPANDED(BUILT_FOR(ELF_ARCH, CIFSLAB_RELEASE));
