/* SPDX-License-Identifier: GPL-2.0 */
/* Module signatures: made with a private key, and stored for when that is out of reach. */
#ifndef TOOLS_ENABLE_SIGN_H
#define TOOLS_ENABLE_SIGN_H

#include "enable/files.h"
#include "enable/kernel.h"

char *signature_make(const struct kernel *kernel, const struct rule *rule,
		     const struct bytes *image, struct bytes *signature);
bool signature_fetch(const struct kernel *kernel, const char *module, const struct bytes *image,
		     struct bytes *signature);
int signature_store(const struct kernel *kernel, const char *module, const struct bytes *image,
		    const struct bytes *signature);
int signatures_prune(void);

#endif /* TOOLS_ENABLE_SIGN_H */
