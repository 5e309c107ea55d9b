// SPDX-License-Identifier: GPL-2.0
/* Kbuild gives each copy of the program its own flags. */
#include "program.c"
