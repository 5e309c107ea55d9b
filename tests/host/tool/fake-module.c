// SPDX-License-Identifier: GPL-2.0
/*
 * The least that "cifslab convert" takes for a module, built with the host's compiler.
 * Macros choose its licence, its kernel, more .modinfo, a further import and
 * the form of its symbol versions.
 */
#ifndef LICENCE
#define LICENCE "GPL"
#endif
#ifndef RELEASE
#define RELEASE "6.12.0-fake"
#endif
#ifndef INFO
#define INFO "intree=Y"
#endif
#ifndef EXTRA
#define EXTRA printk
#endif

#define ATTRIBUTE	__attribute__
#define IN(name)	ATTRIBUTE((used, section(name)))

static const char info[] IN(".modinfo") =
	"license=" LICENCE "\0depends=crc8\0name=fake\0vermagic=" RELEASE " SMP\0" INFO;

#if defined(BASIC) || defined(INCOMPLETE)
static const struct {
	unsigned long crc;
	char name[56];
} versions[] IN("__versions") = {
	{ 1, "printk" }, { 2, "kfree" },
#ifndef INCOMPLETE
	{ 3, "kmem_cache_create" },
#endif
};
#endif

#ifdef EXTENDED
static const unsigned int crcs[] IN("__version_ext_crcs") = { 2, 1, 3 };
static const char names[] IN("__version_ext_names") = "kfree\0printk\0kmem_cache_create\0";
#endif

extern char kfree[], kmem_cache_create[], EXTRA[];
const void *imports[] = { kfree, kmem_cache_create, EXTRA };
