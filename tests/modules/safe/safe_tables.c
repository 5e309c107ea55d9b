// SPDX-License-Identifier: GPL-2.0
/* The cases, with CIFSLAB_DROPIN_TABLES. */
#include "safe.c"
