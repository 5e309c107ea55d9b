/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The trampolines for x86-64; see trampolines.h. On entry, (%rsp) is where the hooked
 * function goes on, and 8(%rsp) is its return address. %rax, %r10 and %r11 are free.
 *
 * Saving the arguments for a handler would add a fifth to the cost of kmalloc() and kfree().
 * So the two most common cases are done here, as serve() in handlers.c does them: a size
 * that has no class, and an allocation from the cache of the current turn.
 */
#include <linux/linkage.h>
#include <linux/objtool.h>
#include <asm/frame.h>
#include <asm/ibt.h>
#include <asm/nospec-branch.h>
#include <asm/page_types.h>
#include <asm/percpu.h>

#include "../compat/trampolines_x86.h"
#include "offsets.h"
#include "trampolines.h"

#ifdef CONFIG_SMP
#define CIFSLAB_PERCPU(...)	%gs:__VA_ARGS__
#else
#define CIFSLAB_PERCPU(...)	__VA_ARGS__
#endif

/* Modules lie above the kernel's image, which has this much room. */
#define KERNEL_IMAGE_END	(__START_KERNEL_map + KERNEL_IMAGE_SIZE)

#if CIFSLAB_CALLER_ARGUMENT == 3
#define CALLER	%rcx
#elif CIFSLAB_CALLER_ARGUMENT == 4
#define CALLER	%r8
#else
#define CALLER	%r9
#endif

/* Apply @operation to argument @n in @register, if the function has that many. */
.macro ARGUMENT operation, register, n, arguments
	.if \n <= \arguments
	\operation \register
	.endif
.endm

/* Put the attached client of the address in %rax into %r11, or jump to @none. */
.macro FIND_CLIENT none
	movq	cifslab_client_map(%rip), %r11
	shrq	$PAGE_SHIFT, %rax
	subq	CIFSLAB_MAP_FIRST_PAGE(%r11), %rax
	cmpq	CIFSLAB_MAP_PAGES(%r11), %rax
	jae	\none
	movq	(%r11, %rax, 8), %r11
	cmpb	$0, CIFSLAB_CLIENT_ATTACHED(%r11)
	je	\none
.endm

/*
 * Give %rax to the client, and drop the @saved registers. This returns twice instead of
 * dropping an address too. The CPU then mispredicts one return, and not all that follow.
 */
.macro RETURN_TO_CLIENT saved
	addq	$(8 * \saved), %rsp
	FRAME_END
	movq	$skip_function, (%rsp)
	RET
.endm

/*
 * Allocate from the class in %r10, as cifslab_slub_class_alloc() does. The flags are in %esi.
 * Jump to @handler for all that is not plain, with the arguments and %r11 as they were.
 */
.macro ALLOCATE size, handler, resume
	.ifc \size, %rdx
	cmpq	CIFSLAB_CLASS_BUCKET(%r10), %rdi
	.else
	movl	cifslab_gfp_choosing(%rip), %eax
	andl	%esi, %eax
	cmpl	CIFSLAB_CLASS_GFP(%r10), %eax
	.endif
	jne	\handler
	movq	CIFSLAB_CLASS_TURN(%r10), %r10
	decl	CIFSLAB_PERCPU(CIFSLAB_TURN_OBJECTS_LEFT(%r10))
	js	\handler
	cmpl	$0, __tracepoint_kmalloc + CIFSLAB_TRACEPOINT_KEY(%rip)
	jne	\handler

	incq	CIFSLAB_PERCPU(cifslab_sleepers(%rip))
	FRAME_BEGIN
	pushq	%rsi
	pushq	%rdi
	.ifc \size, %rdx
	pushq	%rdx
	.set	saved, 3
	.else
	movq	%rdi, %rdx
	.set	saved, 2
	.endif
	movq	CIFSLAB_PERCPU(CIFSLAB_TURN_SLUB(%r10)), %rdi
	andl	cifslab_gfp_try_keeps(%rip), %esi
	orl	cifslab_gfp_try_adds(%rip), %esi
	call	kmalloc_behind_hook
	decq	CIFSLAB_PERCPU(cifslab_sleepers(%rip))
	testq	%rax, %rax
	jz	.Lno_memory\@
	RETURN_TO_CLIENT saved

.Lno_memory\@:
	ARGUMENT popq, %rdx, 3, saved
	popq	%rdi
	popq	%rsi
	FRAME_END
	movq	8(%rsp), %rax
	FIND_CLIENT \resume
.endm

/*
 * @arguments: the most that the function has in any kernel
 * @size: the register that holds the size, if a size without a class needs no handler
 * @bounded: that size is at most CIFSLAB_CLASS_MAX_SIZE
 * @allocates: the function has the form that ALLOCATE knows
 * @has_caller: it is the track_caller form
 */
.macro TRAMPOLINE name, arguments, size, bounded=0, allocates=0, has_caller=0
	.balign 16
SYM_START(cifslab_trampoline_\name, SYM_L_GLOBAL, SYM_A_NONE)
	/* ftrace gets here by a direct call or by a return. */
	ANNOTATE_NOENDBR
	CIFSLAB_CALL_DEPTH_ACCOUNT
	cmpq	$KERNEL_IMAGE_END, 8(%rsp)
	jae	.Lmodule\@
	.if \has_caller
	movq	8(%rsp), %rax
	subq	cifslab_kmemdup_text(%rip), %rax
	cmpq	cifslab_kmemdup_text + 8(%rip), %rax
	jae	.Lresume\@
	movq	CALLER, %rax
	cmpq	$KERNEL_IMAGE_END, %rax
	jae	.Lfind_client\@
	.endif
.Lresume\@:
	RET

.Lmodule\@:
	movq	8(%rsp), %rax
.Lfind_client\@:
	FIND_CLIENT .Lresume\@

	.ifnb \size
	.if !\bounded
	cmpq	$CIFSLAB_CLASS_MAX_SIZE, \size
	ja	.Lhandler\@
	.endif
	movzbl	cifslab_size_numbers(\size), %eax
	movq	CIFSLAB_CLIENT_CLASSES(%r11, %rax, 8), %r10
	testq	%r10, %r10
	jnz	.Lclass\@
	movq	CIFSLAB_CLIENT_DEMAND(%r11), %r10
	decl	CIFSLAB_PERCPU((%r10, %rax, 8))
	js	.Lhandler\@
	RET
.Lclass\@:
	.if \allocates
	ALLOCATE \size, .Lhandler\@, .Lresume\@
	.endif
	.endif

.Lhandler\@:
	FRAME_BEGIN
	ARGUMENT pushq, %r9, 6, \arguments
	ARGUMENT pushq, %r8, 5, \arguments
	ARGUMENT pushq, %rcx, 4, \arguments
	pushq	%rdx
	pushq	%rsi
	pushq	%rdi
	movq	%rsp, %rdi
	movq	%r11, %rsi
	movq	(8 * \arguments + FRAME_OFFSET + 8)(%rsp), %rdx
	call	cifslab_handle_\name
	cmpq	$CIFSLAB_PASS, %rax
	je	.Lpass\@
	RETURN_TO_CLIENT \arguments

.Lpass\@:
	popq	%rdi
	popq	%rsi
	popq	%rdx
	ARGUMENT popq, %rcx, 4, \arguments
	ARGUMENT popq, %r8, 5, \arguments
	ARGUMENT popq, %r9, 6, \arguments
	FRAME_END
	RET
SYM_FUNC_END(cifslab_trampoline_\name)
.endm

	.text
SYM_START(skip_function, SYM_L_LOCAL, SYM_A_NONE)
	ANNOTATE_NOENDBR
	RET
SYM_FUNC_END(skip_function)

/* The constant form after its call to ftrace, as BPF's trampolines reach it. hooks.c checks this. */
SYM_START(kmalloc_behind_hook, SYM_L_LOCAL, CIFSLAB_FUNCTION_ALIGN)
	jmp	CIFSLAB_KMALLOC_CONSTANT + ENDBR_INSN_SIZE + 5
SYM_FUNC_END(kmalloc_behind_hook)

/* Where kmalloc() has partitions, a variable size needs a handler to choose one. */
#if defined(CONFIG_RANDOM_KMALLOC_CACHES) || defined(CONFIG_KMALLOC_PARTITION_CACHES)
#define UNPARTITIONED	0
#else
#define UNPARTITIONED	1
#endif

TRAMPOLINE constant,		3, size=%rdx, bounded=1, allocates=1
TRAMPOLINE constant_node,	4, size=%rcx, bounded=1
TRAMPOLINE variable,		3, size=%rdi, allocates=UNPARTITIONED
TRAMPOLINE variable_node,	5, size=%rdi
TRAMPOLINE track_caller,	6, size=%rdi, has_caller=1
/* With partitions, cifslab_class_try_alloc() must also serve the sizes that have no class yet. */
#if UNPARTITIONED
TRAMPOLINE table,		6, size=%rdi
#else
TRAMPOLINE table,		6
#endif
TRAMPOLINE resize,		6
TRAMPOLINE resize_table,	6
TRAMPOLINE kvmemdup,		3
TRAMPOLINE kmemdup_array,	4
