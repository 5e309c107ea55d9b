/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the trampolines and their handlers agree on.
 *
 * ftrace calls a trampoline at the start of a hooked function. The trampoline looks the
 * return address up in cifslab_client_map. For an attached client it saves the arguments,
 * and calls the handler with them, the client and the return address. If the handler returns
 * CIFSLAB_PASS, the hooked function runs as usual. Any other result goes straight to the
 * client.
 *
 * ftrace cannot hook kmemdup(), which is notrace where it is fortified. But kmemdup() passes
 * its caller to the track_caller form. So for a return address within cifslab_kmemdup_text,
 * that trampoline looks this argument up instead.
 */
#ifndef CIFSLAB_SAFE_TRAMPOLINES_H
#define CIFSLAB_SAFE_TRAMPOLINES_H

#define CIFSLAB_PASS	-1

/* The number of the track_caller form's last argument, counted from 0. */
#define CIFSLAB_CALLER_ARGUMENT \
	(3 + IS_ENABLED(CONFIG_SLAB_BUCKETS) + IS_ENABLED(CONFIG_KMALLOC_PARTITION_CACHES))

#endif /* CIFSLAB_SAFE_TRAMPOLINES_H */
