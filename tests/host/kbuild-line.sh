# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The line that porting.md gives, in a Makefile that serves both of make's passes, as most do.
# needs: build-essential kmod:modinfo

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

out=$(scripts/build-modules.sh 6.12)
kbuild=$(scripts/kernel.sh 6.12)/make
work=$(dirname "$out")/kbuild-line
line=$(grep -m 1 '^include .*/dropin.mk' Documentation/porting.md)

rm -rf "$work"
mkdir -p "$work/module/folder"
cat >"$work/module/folder/sized.c" <<'END'
#include <linux/module.h>
#include <linux/slab.h>
void elsewhere(void *);
static int __init sized_init(void)
{
	elsewhere(kmalloc(688, GFP_KERNEL));
	kmem_cache_destroy(NULL);
	return 0;
}
module_init(sized_init);
MODULE_DESCRIPTION("A module in a subfolder that needs a third module");
MODULE_LICENSE("GPL");
END
echo 'obj-m := sized.o' >"$work/module/folder/Makefile"
printf '0x12345678\telsewhere\tthird\tEXPORT_SYMBOL\t\n' >"$work/third.symvers"

# build TOP BOTTOM: plain make, with those lines around the usual Makefile.
build() {
	cat >"$work/module/Makefile" <<END
$1
obj-m := folder/
subdir-ccflags-y := -Werror
KBUILD_EXTRA_SYMBOLS := $work/third.symvers
all:
	$kbuild -s M=$work/module INSTALL_MOD_PATH=$work/root modules
$2
END
	make -s -C "$work/module"
}

# The module's slab calls, and the modules that it needs.
outcome() {
	nm -uj "$work/module/folder/sized.ko" | grep -E 'kmalloc.*(nt|of)$|destroy' | tr '\n' ' '
	PATH=$PATH:/usr/sbin modinfo -F depends "$work/module/folder/sized.ko" | tr , '\n' | sort | xargs
}

check_refused "a cifslab that is not installed for the kernel is an error" \
	'/cifslab/dropin.mk: No such file' build "$line" ""

release=$(cut -d '"' -f 2 "$(dirname "$kbuild")/build/include/generated/utsrelease.h")
scripts/package/client-files.sh copy "$out/Module.symvers" "$work/root/lib/modules/$release/cifslab"

build "$line" ""
check_equal "at the top, the line reaches a subfolder and keeps the module's own symbols" \
	"$(outcome)" "__kmalloc_cache_noprof cifslab_dropin_destroy cifslab third"
build 'KERNELRELEASE ?= another-kernel' "${line/dropin.mk/dropin-all.mk}"
check_equal "at the bottom, with another KERNELRELEASE outside, dropin-all.mk moves kmalloc()" \
	"$(outcome)" "cifslab_dropin_all_kmalloc_constant cifslab_dropin_destroy cifslab third"
build "${line/dropin.mk/dropin-safe.mk}" ""
check_equal "dropin-safe.mk moves kmalloc(), and leaves the destroying of caches to the kernel" \
	"$(outcome)" "cifslab_dropin_safe_kmalloc_constant kmem_cache_destroy cifslab third"
build "${line/dropin.mk/dropin-kmalloc.mk}" "${line/dropin.mk/client.mk}"
check_equal "dropin-kmalloc.mk reaches a subfolder, and a second include does no harm" \
	"$(outcome)" "cifslab_dropin_destroy cifslab_dropin_kmalloc_constant cifslab third"
