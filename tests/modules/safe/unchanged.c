// SPDX-License-Identifier: GPL-2.0
/* The cases, without the drop-in. */
#include "safe.c"
