/* SPDX-License-Identifier: GPL-2.0 */
/* Starting and stopping cifslab's own slabs. A build may leave them out. */
#ifndef CIFSLAB_OWN_INIT_H
#define CIFSLAB_OWN_INIT_H

#include <linux/seq_file.h>

#ifdef CIFSLAB_OWN_SLABS_BUILT

int cifslab_own_init(void);
void cifslab_own_show_rows(struct seq_file *file);
void cifslab_own_exit(void);

#else

static inline int cifslab_own_init(void)
{
	return 0;
}

static inline void cifslab_own_show_rows(struct seq_file *file)
{
}

static inline void cifslab_own_exit(void)
{
}

#endif

#endif /* CIFSLAB_OWN_INIT_H */
