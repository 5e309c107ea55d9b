/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between kernels for the assembler code of safe/trampolines_x86.S. */
#ifndef CIFSLAB_COMPAT_TRAMPOLINES_X86_H
#define CIFSLAB_COMPAT_TRAMPOLINES_X86_H

#ifdef CIFSLAB_HAVE_NOPROF
#define CIFSLAB_KMALLOC_CONSTANT	__kmalloc_cache_noprof
#else
#define CIFSLAB_KMALLOC_CONSTANT	kmalloc_trace
#endif

/* Call depth tracking counts each call, in the padding before the function that is called. */
#ifdef CONFIG_CALL_THUNKS
#define CIFSLAB_CALL_DEPTH_ACCOUNT	CALL_DEPTH_ACCOUNT
#else
#define CIFSLAB_CALL_DEPTH_ACCOUNT
#endif

#ifdef SYM_F_ALIGN
#define CIFSLAB_FUNCTION_ALIGN		SYM_F_ALIGN
#else
#define CIFSLAB_FUNCTION_ALIGN		SYM_A_ALIGN
#endif

#endif /* CIFSLAB_COMPAT_TRAMPOLINES_X86_H */
