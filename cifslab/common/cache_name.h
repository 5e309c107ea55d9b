/* SPDX-License-Identifier: GPL-2.0 */
/* Cache names, which may be any string. */
#ifndef CIFSLAB_COMMON_CACHE_NAME_H
#define CIFSLAB_COMMON_CACHE_NAME_H

#include <linux/types.h>

char *cifslab_safe_name(const char *name);
bool cifslab_names_include(const char *list, const char *name);
bool cifslab_slub_parameter_names(const char *name);

#endif /* CIFSLAB_COMMON_CACHE_NAME_H */
