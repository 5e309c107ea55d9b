/* SPDX-License-Identifier: GPL-2.0 */
/* The parameter "trace_strays", which names whoever gives cifslab's objects to kfree(). */
#ifndef CIFSLAB_DROPIN_TRACE_STRAYS_H
#define CIFSLAB_DROPIN_TRACE_STRAYS_H

void cifslab_trace_strays_init(void);
void cifslab_trace_strays_exit(void);

#endif /* CIFSLAB_DROPIN_TRACE_STRAYS_H */
