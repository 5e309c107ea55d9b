// SPDX-License-Identifier: GPL-2.0
/* What differs between the versions of QEMU's plugin interface, so that one plugin suits all. */
#include <dlfcn.h>

#include "trace/plugin/qemu.h"

#define X86_MAX_INSN_BYTES	15

/* Version 3 of the interface changed qemu_plugin_insn_data() to copy the bytes. */
static const void *(*point_to_insn)(const struct qemu_plugin_insn *insn);
static size_t (*copy_insn)(const struct qemu_plugin_insn *insn, void *to, size_t size);

int qemu_plugin_version = 1;

/*
 * QEMU 7 and 8 accept no version above 1, and later ones none below 2. QEMU reads
 * qemu_plugin_version before it calls the plugin, so a constructor must choose. The function that
 * it looks for came with version 2.
 */
ATTRIBUTE((constructor)) static void declare_version(void)
{
	if (dlsym(RTLD_DEFAULT, "qemu_plugin_num_vcpus"))
		qemu_plugin_version = 2;
}

/* Adapt to @version, the one that the running QEMU implements. Call before qemu_insn_is(). */
void qemu_set_version(int version)
{
	void *function = dlsym(RTLD_DEFAULT, "qemu_plugin_insn_data");

	if (version >= 3)
		copy_insn = function;
	else
		point_to_insn = function;
}

/* Return whether the machine code of @insn is the @size bytes at @bytes. */
bool qemu_insn_is(const struct qemu_plugin_insn *insn, const char *bytes, size_t size)
{
	char code[X86_MAX_INSN_BYTES];

	if (qemu_plugin_insn_size(insn) != size)
		return false;
	if (point_to_insn)
		return !memcmp(point_to_insn(insn), bytes, size);
	return copy_insn(insn, code, sizeof(code)) == size && !memcmp(code, bytes, size);
}
