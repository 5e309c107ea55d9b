/* SPDX-License-Identifier: GPL-2.0 */
/* Where the trampolines find the members that they read. hooks.c asserts each of these. */
#ifndef CIFSLAB_SAFE_OFFSETS_H
#define CIFSLAB_SAFE_OFFSETS_H

#include "tuning.h"

/* From the map's array of clients, to which cifslab_client_map points. */
#define CIFSLAB_MAP_FIRST_PAGE		-16
#define CIFSLAB_MAP_PAGES		-8

#define CIFSLAB_CLIENT_CLASSES		0
#define CIFSLAB_CLIENT_DEMAND		(8 * CIFSLAB_SIZES)
#define CIFSLAB_CLIENT_ATTACHED		(8 * CIFSLAB_SIZES + 8)

#define CIFSLAB_CLASS_BUCKET		0
#define CIFSLAB_CLASS_TURN		8
#define CIFSLAB_CLASS_GFP		16

#define CIFSLAB_TURN_OBJECTS_LEFT	0
#define CIFSLAB_TURN_SLUB		8

#define CIFSLAB_TRACEPOINT_KEY		8

#endif /* CIFSLAB_SAFE_OFFSETS_H */
