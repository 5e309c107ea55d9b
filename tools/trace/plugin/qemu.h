/* SPDX-License-Identifier: GPL-2.0 */
/* The part of QEMU's plugin interface that is used. Debian ships no header for it. */
#ifndef TOOLS_PLUGIN_QEMU_H
#define TOOLS_PLUGIN_QEMU_H

#include "lib/util.h"

#define QEMU_EXPORT		ATTRIBUTE((visibility("default")))
#define QEMU_NO_REGISTERS	0
#define QEMU_READS_AND_WRITES	3

struct qemu_plugin_tb;
struct qemu_plugin_insn;
struct qemu_plugin_hwaddr;

void qemu_plugin_register_vcpu_tb_trans_cb(u64 id,
					   void (*callback)(u64 id, struct qemu_plugin_tb *block));
void qemu_plugin_register_vcpu_mem_cb(struct qemu_plugin_insn *insn,
				      void (*callback)(u32 cpu, u32 info, u64 address, void *data),
				      int flags, int accesses, void *data);
void qemu_plugin_reset(u64 id, void (*callback)(u64 id));
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *block);
struct qemu_plugin_insn *qemu_plugin_tb_get_insn(const struct qemu_plugin_tb *block, size_t index);
size_t qemu_plugin_insn_size(const struct qemu_plugin_insn *insn);
u64 qemu_plugin_insn_vaddr(const struct qemu_plugin_insn *insn);
u32 qemu_plugin_mem_size_shift(u32 info);
bool qemu_plugin_mem_is_store(u32 info);
struct qemu_plugin_hwaddr *qemu_plugin_get_hwaddr(u32 info, u64 address);
bool qemu_plugin_hwaddr_is_io(const struct qemu_plugin_hwaddr *place);
u64 qemu_plugin_hwaddr_phys_addr(const struct qemu_plugin_hwaddr *place);

/* The start of qemu_info_t. */
struct qemu_info {
	const char *target;
	int oldest_version, version;
};

void qemu_set_version(int version);
bool qemu_insn_is(const struct qemu_plugin_insn *insn, const char *bytes, size_t size);

extern QEMU_EXPORT int qemu_plugin_version;
QEMU_EXPORT int qemu_plugin_install(u64 id, const struct qemu_info *info, int argc, char **argv);

#endif /* TOOLS_PLUGIN_QEMU_H */
