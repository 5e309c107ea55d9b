/* SPDX-License-Identifier: GPL-2.0 */
/* Starting and stopping the drop-in and the size classes. */
#ifndef CIFSLAB_DROPIN_INIT_H
#define CIFSLAB_DROPIN_INIT_H

void cifslab_dropin_init(void);
void cifslab_dropin_exit(void);

#endif /* CIFSLAB_DROPIN_INIT_H */
