// SPDX-License-Identifier: GPL-2.0
/* The patterns, at the level "all" and in order. */
#include "server.c"
