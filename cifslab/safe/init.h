/* SPDX-License-Identifier: GPL-2.0 */
/* Starting and stopping the safe level. */
#ifndef CIFSLAB_SAFE_INIT_H
#define CIFSLAB_SAFE_INIT_H

int cifslab_safe_init(void);
void cifslab_safe_stop(void);
void cifslab_safe_exit(void);

#endif /* CIFSLAB_SAFE_INIT_H */
