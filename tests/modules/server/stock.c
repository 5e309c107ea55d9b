// SPDX-License-Identifier: GPL-2.0
/* The patterns, unchanged. */
#include "server.c"
