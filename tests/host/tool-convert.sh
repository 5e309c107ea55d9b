# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# convert, held against the header and kmod. tool-guest.sh and tool-compare.sh load its results.
# needs: jq:jq kmod:modinfo binutils:objcopy xz-utils:xz zstd:zstd
# needs: gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh
PATH=$PATH:/usr/sbin:/sbin

out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/flows) || exit
flows=$out/tests/modules/flows
symvers=(--symvers "$out/Module.symvers")
stock=$(find "$("$ROOT/scripts/kernel.sh" 6.12)/root" -name 'nf_conntrack.ko.xz')
xz -dc "$stock" >stock.ko || exit

convert() {
	"$TOOL" convert "${symvers[@]}" "$@" >report 2>messages
}

imports() {
	nm -uj "$1" | sort
}

versions() {
	modprobe --dump-modversions "$1" | sort
}

convert -o flows.ko "$flows/flows.ko"
same "the imports are those of a build with the header" imports flows.ko "$flows/flows_cifslab.ko"
same "and so are their versions" versions flows.ko "$flows/flows_cifslab.ko"
check_equal "it depends on cifslab" "$(modinfo -F depends ./flows.ko)" cifslab

for level in :'' --kmalloc:-DCIFSLAB_DROPIN_KMALLOC --all:-DCIFSLAB_DROPIN_ALL; do
	cp stock.ko renamed.ko
	"$ROOT/tests/real-modules/rename.sh" 6.12 "${level#*:}" renamed.ko >/dev/null
	# shellcheck disable=SC2086
	convert ${level%:*} -o new.ko "$stock"
	same "'${level%:*}' renames what the preprocessor does for this kernel" imports new.ko renamed.ko
done
check_equal "other dependencies stay" "$(modinfo -F depends ./new.ko)" "$(modinfo -F depends ./stock.ko),cifslab"
code() {
	objdump -s -j .text -j .data -j .rela.text "$1" | tail -n +4
}
same "code and data stay" code new.ko stock.ko
check_equal "the signature goes" \
	"$(modinfo -F sig_id ./stock.ko)/$(modinfo -F sig_id ./new.ko)" PKCS#7/
check_match "and the message says how to sign again" "$(cat messages)" 'sign-file sha256 .* new.ko$'

for packer in gzip 'zstd -q'; do
	rm -f again.ko
	$packer <stock.ko | convert --all -o again.ko -
	check "${packer% *} gives the same module" cmp again.ko new.ko
done

convert -o careless.ko "$flows/careless.ko"
check_match "an import that frees the caller's memory gets a warning" "$(cat messages)" \
	'warning: careless calls bitmap_free\(\)'
convert --all -o bridge.ko "$(find "${stock%/net/*}" -name bridge.ko.xz)"
check_equal "but not where the kernel allocated it too" \
	"$(imports bridge.ko | grep -cE '^bitmap_(zalloc|free)$') $(grep -c warning messages)" '2 0'
check_equal "JSON has the renames and the warnings" \
	"$(query '[(.renames[] | select(.from == "kmem_cache_free").to), .warnings[].import]' \
		convert "${symvers[@]}" -o careless.ko "$flows/careless.ko" 2>/dev/null)" \
	'["cifslab_dropin_free","bitmap_free"]'

# fake FLAG...: build fake.ko.
fake() {
	gcc -c -fno-pic "$@" -o fake.ko "$ROOT/tests/host/tool/fake-module.c"
}
section() {
	objcopy --dump-section "$2=bytes" "$1" copy.ko && cat bytes
}
printf '0x%08x\t%s\tcifslab\tEXPORT_SYMBOL_GPL\t\n' 0xa cifslab_kfree 0xb cifslab_dropin_create >fake.symvers
symvers=(--symvers fake.symvers)
fake -DEXTENDED
convert -o new.ko fake.ko
check_equal "the versions of Linux 6.14 and later" \
	"$(section new.ko __version_ext_crcs | od -An -tx4 | xargs) $(section new.ko __version_ext_names | xargs -0)" \
	'0000000a 00000001 0000000b cifslab_kfree printk cifslab_dropin_create '
as_saved "Module.symvers as people save it" fake.symvers convert "${symvers[@]}" -o new.ko fake.ko

# refuses TITLE REGEX ARGUMENT...
refuses() {
	refused "$1" "$2" convert "${symvers[@]}" -o refused.ko "${@:3}"
}
fake -DBASIC -DEXTRA=kmem_cache_charge
refuses "a call that the header would not compile" 'kmem_cache_charge.*only SLUB can charge' fake.ko
fake -DBASIC -DEXTRA=slab_build_skb
refuses "and one that only moving kmalloc() forbids" 'slab_build_skb.*an skb cannot free' --kmalloc fake.ko
fake -DBASIC -DLICENCE='"Proprietary"'
refuses "a licence that cannot link" "GPL modules, and its licence is 'Proprietary'" fake.ko
fake -DBASIC -DRELEASE='"5.15.0"'
refuses "a kernel that is too old" 'before Linux 6.1' fake.ko
fake -DINCOMPLETE
refuses "an import without a version" 'versions are incomplete' fake.ko
fake
refuses "a Module.symvers of another kind of kernel" 'only one has symbol versions' fake.ko
fake -DBASIC -DEXTRA=kmem_cache_free
refuses "one that lacks a stand-in" 'lacks cifslab_dropin_free' fake.ko
refused "no cifslab for the module's kernel" 'not installed for Linux 6.12.0-fake' convert -o refused.ko fake.ko
refuses "a module that is converted already" 'converted already' flows.ko
refuses "cifslab itself" 'is cifslab itself' "$out/cifslab.ko"
refuses "a text file" 'not an ELF file' slabinfo
refuses "a program" 'but a program' "$(command -v jq)"
refuses "an object file" 'plain object file' "$flows/flows.o"
head -c 5000 stock.ko >cut.ko
refuses "a cut module" 'damaged or cut off' cut.ko
head -c 5000 "$stock" >cut.ko.xz
refuses "a cut archive" 'xz finds it damaged or cut off' cut.ko.xz
check_equal "no refusal leaves a file" "$(echo refused.ko*)" 'refused.ko*'

cp fake.ko before
ln -s fake.ko link.ko
refused "the input as the output" 'would overwrite the input' convert "${symvers[@]}" -o link.ko fake.ko
check "the input is unchanged" cmp fake.ko before
refused "a name that promises compression" 'not compressed' convert -o new.ko.xz fake.ko
