// SPDX-License-Identifier: GPL-2.0
/* Compiled before all other files, so that an unsupported kernel gets one error and no more. */
#include "supported.h"
