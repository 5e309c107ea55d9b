/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the guest talks to the plugin. QEMU 7.2 shows a plugin instructions and
 * addresses, but no data. So the agent sends a symbol by running a marker,
 * "testl $CHANNEL_MAGIC, (%rax)", on an address that has the symbol in its low
 * bits. A message is its bytes, then CHANNEL_END plus its kind.
 */
#ifndef TOOLS_TRACE_CHANNEL_H
#define TOOLS_TRACE_CHANNEL_H

#define CHANNEL_MAGIC		0x5ab1f5c1
#define CHANNEL_MARKER		"\xf7\x00\xc1\xf5\xb1\x5a"
#define CHANNEL_SYMBOLS		512
#define CHANNEL_END		256
#define CHANNEL_MAX_MESSAGE	640

/* Addresses and sizes take 8 bytes, little-endian. Those of objects are physical. */
enum channel_message {
	MESSAGE_SYMBOL,			/* a line of /proc/kallsyms */
	MESSAGE_FUNCTION,		/* start, size, "NAME MODULE" */
	MESSAGE_SLUB_ALLOC,		/* object, size, the cache's name */
	MESSAGE_CIFSLAB_ALLOC,		/* the same */
	MESSAGE_FREE,			/* object */
	MESSAGE_START,			/* the window's name */
	MESSAGE_STOP,
	MESSAGE_FINISH,
};

#endif /* TOOLS_TRACE_CHANNEL_H */
