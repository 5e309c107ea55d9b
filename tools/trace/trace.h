/* SPDX-License-Identifier: GPL-2.0 */
/* What "cifslab trace" does with a trace that exists. */
#ifndef TOOLS_TRACE_TRACE_H
#define TOOLS_TRACE_TRACE_H

#include "trace/reader.h"

int trace_print(struct reader *reader, FILE *file);
int trace_convert(struct reader *reader, FILE *file, const char *path);

#endif /* TOOLS_TRACE_TRACE_H */
