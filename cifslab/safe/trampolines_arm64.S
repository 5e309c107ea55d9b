/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The trampolines for arm64; see trampolines.h. On entry, x30 is where the hooked
 * function goes on, and x9 is its return address. x10 to x17 are free.
 */
#include <linux/linkage.h>
#include <asm/assembler.h>
#include <asm/page-def.h>

#include "offsets.h"
#include "trampolines.h"

/* A frame record, six arguments, and where the hooked function goes on. */
#define SAVED_ARGUMENTS	16
#define SAVED_RESUME	64
#define FRAME_BYTES	80

#if CIFSLAB_CALLER_ARGUMENT == 3
#define CALLER	x3
#elif CIFSLAB_CALLER_ARGUMENT == 4
#define CALLER	x4
#else
#define CALLER	x5
#endif

.macro TRAMPOLINE name, has_caller=0
SYM_FUNC_START(cifslab_trampoline_\name)
	mov	x11, x9
	.if \has_caller
	adr_l	x10, cifslab_kmemdup_text
	ldp	x12, x13, [x10]
	sub	x12, x9, x12
	cmp	x12, x13
	csel	x11, CALLER, x9, lo
	.endif
	ldr_l	x10, cifslab_client_map
	lsr	x11, x11, #PAGE_SHIFT
	ldp	x12, x13, [x10, #CIFSLAB_MAP_FIRST_PAGE]
	sub	x11, x11, x12
	cmp	x11, x13
	b.hs	.Lresume\@
	ldr	x10, [x10, x11, lsl #3]
	ldrb	w11, [x10, #CIFSLAB_CLIENT_ATTACHED]
	cbz	w11, .Lresume\@

	stp	x29, x9, [sp, #-FRAME_BYTES]!
	mov	x29, sp
	stp	x0, x1, [sp, #SAVED_ARGUMENTS]
	stp	x2, x3, [sp, #SAVED_ARGUMENTS + 16]
	stp	x4, x5, [sp, #SAVED_ARGUMENTS + 32]
	str	x30, [sp, #SAVED_RESUME]
	add	x0, sp, #SAVED_ARGUMENTS
	mov	x1, x10
	mov	x2, x9
	bl	cifslab_handle_\name
	cmp	x0, #CIFSLAB_PASS
	b.eq	.Lpass\@
	ldp	x29, x30, [sp], #FRAME_BYTES
	ret

.Lpass\@:
	ldp	x0, x1, [sp, #SAVED_ARGUMENTS]
	ldp	x2, x3, [sp, #SAVED_ARGUMENTS + 16]
	ldp	x4, x5, [sp, #SAVED_ARGUMENTS + 32]
	ldr	x30, [sp, #SAVED_RESUME]
	ldp	x29, x9, [sp], #FRAME_BYTES
.Lresume\@:
	mov	x10, x30
	mov	x30, x9
	ret	x10
SYM_FUNC_END(cifslab_trampoline_\name)
.endm

	.text
TRAMPOLINE constant
TRAMPOLINE constant_node
TRAMPOLINE variable
TRAMPOLINE variable_node
TRAMPOLINE track_caller, has_caller=1
TRAMPOLINE table
TRAMPOLINE resize
TRAMPOLINE resize_table
TRAMPOLINE kvmemdup
TRAMPOLINE kmemdup_array
