/* SPDX-License-Identifier: GPL-2.0 */
/* Names for offsets into objects, from DWARF. */
#ifndef TOOLS_SIM_FIELDS_H
#define TOOLS_SIM_FIELDS_H

#include "trace/reader.h"

struct fields;

struct fields *fields_new(void);
void fields_free(struct fields *fields);
int fields_load(struct fields *fields, const char *path);
int fields_bind(struct fields *fields, const char *binding);
char *fields_name(struct fields *fields, const struct traced_cache *cache, u32 offset);

#endif /* TOOLS_SIM_FIELDS_H */
