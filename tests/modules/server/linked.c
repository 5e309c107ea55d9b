// SPDX-License-Identifier: GPL-2.0
/* The patterns, at the safe level. */
#include "server.c"
