// SPDX-License-Identifier: GPL-2.0
/* flows.c again, which Kbuild compiles with the drop-in. */
#include "flows.c"
