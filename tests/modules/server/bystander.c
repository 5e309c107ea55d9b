// SPDX-License-Identifier: GPL-2.0
/* The patterns, unchanged, and never enabled. */
#include "server.c"
