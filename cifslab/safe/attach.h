/* SPDX-License-Identifier: GPL-2.0 */
/* Which modules are clients. */
#ifndef CIFSLAB_SAFE_ATTACH_H
#define CIFSLAB_SAFE_ATTACH_H

int cifslab_attach_init(void);
void cifslab_attach_exit(void);

#endif /* CIFSLAB_SAFE_ATTACH_H */
