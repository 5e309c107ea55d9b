/* SPDX-License-Identifier: GPL-2.0 */
/* How the fast paths reach the tracepoints: at the cost of one NOP while those are off. */
#ifndef CIFSLAB_TRACE_CALL_H
#define CIFSLAB_TRACE_CALL_H

#include "../slab/spec.h"
#include "events.h"

void cifslab_trace_alloc(const struct cifslab_slab_spec *spec, const void *object);
void cifslab_trace_free(const struct cifslab_slab_spec *spec, const void *object);

#if defined(CONFIG_X86_64) && !defined(CONFIG_UML)
/*
 * A call that keeps all registers. For a plain one, even one never made, the
 * compiler would save and restore several in every allocation and free.
 */
#define cifslab_trace_call(function, spec, object) ({					\
	asm volatile(".irp reg, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11\n\t"		\
		     "push %%\\reg\n\t"							\
		     ".endr\n\t"							\
		     "push %1; push %2; pop %%rsi; pop %%rdi\n\t"			\
		     "call " __stringify(function) "\n\t"				\
		     ".irp reg, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax\n\t"		\
		     "pop %%\\reg\n\t"							\
		     ".endr\n"								\
		     : ASM_CALL_CONSTRAINT : "r" (spec), "r" (object) : "cc");		\
})
#else
#define cifslab_trace_call(function, spec, object) function(spec, object)
#endif

#endif /* CIFSLAB_TRACE_CALL_H */
