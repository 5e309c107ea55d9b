# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What cannot work stops the compiler, with one message that says why; nothing else does.
# needs: gcc:gcc make:make

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

kbuild=$(scripts/kernel.sh 6.12)/make
work=$PWD/build/refusals
rm -rf "$work"
mkdir -p "$work/client" "$work/old"

# compile EXPRESSION [FLAG]
compile() {
	cat >"$work/client/client.c" <<-END
		#include <linux/slab.h>
		struct sk_buff *slab_build_skb(void *data);
		bool use(void *object);
		bool use(void *object) { return $1; }
	END
	echo "obj-m := client.o
	ccflags-y += -include $PWD/cifslab/dropin.h ${2:-}" >"$work/client/Kbuild"
	"$kbuild" -s M="$work/client" client.o
}

check_refused "kmem_cache_charge() is refused" 'only SLUB can charge' \
	compile 'kmem_cache_charge(object, GFP_KERNEL)'
check_refused "slab_build_skb() is refused once kmalloc() is cifslab's" 'cannot free a cifslab' \
	compile 'slab_build_skb(object)' -DCIFSLAB_DROPIN_KMALLOC

# A file that includes nothing may use any name, as shims for other systems do.
cat >"$work/client/own.c" <<'END'
#if defined(KERNEL_VERSION) || defined(LINUX_VERSION_CODE) || defined(NULL) || defined(offsetof)
#error "the drop-in has left a macro behind"
#endif
typedef enum { false, true } bool;
typedef char u8, u32, gfp_t, size_t, atomic_t;
struct list_head { bool used; };
END
for level in CACHES KMALLOC ALL SAFE; do
	echo "ccflags-y += -include $PWD/cifslab/dropin.h -DCIFSLAB_DROPIN_$level -Werror
	obj-m := own.o" >"$work/client/Kbuild"
	check "a module can define bool and the like itself ($level)" \
		"$kbuild" -s M="$work/client" own.o
done

cp -r Kbuild cifslab "$work/old"
printf '#include <linux/version.h>\n#undef LINUX_VERSION_CODE\n#define LINUX_VERSION_CODE %s\n' \
	'KERNEL_VERSION(5, 15, 0)' >"$work/old/version.h"
sed -i "s|<linux/version.h>|\"$work/old/version.h\"|" "$work/old/cifslab/compat/supported.h"
errors=$("$kbuild" -s -k -j4 M="$work/old" modules 2>&1 | grep 'error:')
check_match "Linux 5.15 is refused" "$errors" '#error "cifslab needs Linux 6.1 or later'
check_equal "with one error" "$(grep -c 'error:' <<<"$errors")" 1
