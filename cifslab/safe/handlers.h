/* SPDX-License-Identifier: GPL-2.0 */
/* What the trampolines call for an attached client; see trampolines.h. */
#ifndef CIFSLAB_SAFE_HANDLERS_H
#define CIFSLAB_SAFE_HANDLERS_H

#include "../compat/ftrace.h"
#include "client.h"

#define CIFSLAB_HANDLER(name)							\
	void *cifslab_handle_##name(const unsigned long *args,			\
				    struct cifslab_client *client, unsigned long caller)

CIFSLAB_HANDLER(constant);
CIFSLAB_HANDLER(constant_node);
CIFSLAB_HANDLER(variable);
CIFSLAB_HANDLER(variable_node);
CIFSLAB_HANDLER(track_caller);
CIFSLAB_HANDLER(table);
CIFSLAB_HANDLER(resize);
CIFSLAB_HANDLER(resize_table);
CIFSLAB_HANDLER(kvmemdup);
CIFSLAB_HANDLER(kmemdup_array);

/* The trampolines use these too. */
DECLARE_PER_CPU(long, cifslab_sleepers);
extern struct cifslab_text cifslab_kmemdup_text;
extern const gfp_t cifslab_gfp_choosing, cifslab_gfp_try_keeps, cifslab_gfp_try_adds;

void cifslab_wait_for_handlers(void);

/* What ftrace calls, in trampolines_*.S. Each ends in the handler of the same name. */
void cifslab_trampoline_constant(void);
void cifslab_trampoline_constant_node(void);
void cifslab_trampoline_variable(void);
void cifslab_trampoline_variable_node(void);
void cifslab_trampoline_track_caller(void);
void cifslab_trampoline_table(void);
void cifslab_trampoline_resize(void);
void cifslab_trampoline_resize_table(void);
void cifslab_trampoline_kvmemdup(void);
void cifslab_trampoline_kmemdup_array(void);

#endif /* CIFSLAB_SAFE_HANDLERS_H */
