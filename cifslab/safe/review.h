/* SPDX-License-Identifier: GPL-2.0 */
/* The worker that decides which sizes move. */
#ifndef CIFSLAB_SAFE_REVIEW_H
#define CIFSLAB_SAFE_REVIEW_H

int cifslab_review_init(void);
void cifslab_review_exit(void);

#endif /* CIFSLAB_SAFE_REVIEW_H */
