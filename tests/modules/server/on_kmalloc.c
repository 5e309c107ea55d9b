// SPDX-License-Identifier: GPL-2.0
/* The patterns, at the level "kmalloc". */
#include "server.c"
