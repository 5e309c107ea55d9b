/* SPDX-License-Identifier: GPL-2.0 */
/* The levels of the drop-in, and the marks that tell which one a module was converted to. */
#ifndef TOOLS_CONVERT_LEVEL_H
#define TOOLS_CONVERT_LEVEL_H

#include <linux/types.h>

/* The drop-in alone, and with CIFSLAB_DROPIN_KMALLOC, _ALL and _SAFE. */
enum dropin_level { LEVEL_CACHES, LEVEL_KMALLOC, LEVEL_ALL, LEVEL_SAFE };

#define DROPIN_LEVEL_NAMES	"caches|kmalloc|all|safe"

/*
 * A converted module names its level twice: as "cifslab=LEVEL" in .modinfo, for
 * modinfo(8), and in an ELF note, which sysfs shows while the module is loaded.
 */
#define LEVEL_MARK		"cifslab"
#define LEVEL_NOTE_SECTION	".note." LEVEL_MARK
#define LEVEL_NOTE_TYPE		'L'

struct level_note {
	u32 owner_bytes, level_bytes, type;
	char owner[sizeof(LEVEL_MARK)];
	char level[8];
};

const char *dropin_level_name(enum dropin_level level);
const char *dropin_level_option(enum dropin_level level);
int dropin_level_parse(const char *name);
int loaded_level(const char *folder);

#endif /* TOOLS_CONVERT_LEVEL_H */
