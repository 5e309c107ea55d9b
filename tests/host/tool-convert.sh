# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# convert, held against the header and kmod. tool-guest.sh and tool-compare.sh load its results.
# needs: jq:jq kmod:modinfo binutils:objcopy xz-utils:xz zstd:zstd
# needs: gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh
PATH=$PATH:/usr/sbin:/sbin

out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/flows) || exit
flows=$out/tests/modules/flows
symvers=(--symvers "$out/Module.symvers")
index=$("$ROOT/scripts/guest_root.py" 6.12) || exit
stock=$index/kernel/net/netfilter/nf_conntrack.ko.xz
xz -dc "$stock" >stock.ko || exit

convert() {
	"$TOOL" convert "${symvers[@]}" --kernel "$index" "$@" >report 2>messages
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

for level in :'' --kmalloc:-DCIFSLAB_DROPIN_KMALLOC --safe:-DCIFSLAB_DROPIN_SAFE \
	--all:-DCIFSLAB_DROPIN_ALL; do
	cp stock.ko renamed.ko
	"$ROOT/tests/real-modules/rename.sh" 6.12 "${level#*:}" renamed.ko >/dev/null
	# shellcheck disable=SC2086
	convert ${level%:*} -o new.ko "$stock"
	same "'${level%:*}' renames what the preprocessor does for this kernel" imports new.ko renamed.ko
done
check_equal "other dependencies stay" "$(modinfo -F depends ./new.ko)" "$(modinfo -F depends ./stock.ko),cifslab"
check_equal "modinfo and a note name the level" \
	"$(modinfo -F cifslab ./new.ko) $(readelf -p .note.cifslab new.ko | grep -ow 'all$')" 'all all'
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
check_equal "JSON has the renames and the warnings" \
	"$(query '[(.renames[] | select(.from == "kmem_cache_free").to), .warnings[].import]' \
		convert "${symvers[@]}" -o careless.ko "$flows/careless.ko" 2>/dev/null)" \
	'["cifslab_dropin_free","bitmap_free"]'

for name in nf_conntrack nf-conntrack ip_conntrack; do
	rm -f again.ko
	convert --all -o again.ko $name
	check "the name $name gives the same module as its file" cmp again.ko new.ko
done
mkdir nf_conntrack
check "a folder does not hide a module's name" convert -o again.ko nf_conntrack
cp "$flows/flows.ko" sch_hfsc
convert -o again.ko sch_hfsc
check "a file does" cmp again.ko flows.ko
rm sch_hfsc

# warns LEVEL MODULE EXPECTED TITLE: EXPECTED has each warning's KIND:IMPORT, or "exported".
warns() {
	local found

	convert "$1" --json -o warned.ko "$2" &&
		found=$(jq -r '[.warnings[] | "\(.kind):\(.import)" | sub("exported:.*"; "exported")] |
			join(" ")' report) || found=failed
	check_equal "$1 $2: $4" "${found//_noprof/}" "$3"
	[ "$1" = --safe ] || grep warning: messages >>warnings
}
warns --all pkcs8_key_parser handed-over:register_asymmetric_key_parser "the core frees its keys"
warns --all dns_resolver 'handed-over:user_destroy exported' "and its payloads"
warns --all xfrm_user 'handed-over:xfrm_state_alloc handed-over:xfrm_state_walk_done' "and its states"
warns --all ts_bm 'no-free:__kmalloc handed-over:textsearch_register' "it frees nothing"
warns --kmalloc nfs exported "a partner frees what it exports"
warns --all x_tables exported "likewise"
check_match "the nearest such function is named" "$(cat messages)" 'exports xt_alloc_entry_offsets\(\)'
warns --all sch_htb '' "a module that keeps its objects"
warns --all sch_taprio '' "exports that reach no allocator"
warns --all evdev '' "bitmap_free() where the kernel allocates the bitmap too"
warns --all usblp handed-over:usb_free_urb "URB_FREE_BUFFER is ORed in"
warns --all usbnet 'handed-over:usb_free_urb exported' "likewise"
warns --all cdc-wdm exported "an export that allocates two calls down, and URBs without the flag"
warns --kmalloc xen-gntalloc mapped:vm_insert_page "it maps memory"
check_equal "each warning names --safe" "$(grep -vc -e --safe warnings)" 0
for name in pkcs8_key_parser ts_bm x_tables usblp; do
	warns --safe $name '' "anyone may free"
done
warns --safe xen-gntalloc mapped:vm_insert_page "it still maps memory"
check_match "and the condition is stated" "$(cat messages)" 'condition is left: .* whole pages'
check "--safe takes a module that builds skbs of its objects" convert --safe -o again.ko tg3

# set_machine FILE NUMBER: in the ELF header.
set_machine() {
	printf '%b' "\\$(printf %o "$2")" | dd of="$1" bs=1 seek=18 conv=notrunc status=none
}
for case in 'sch_taprio exported' 'usblcd handed-over'; do
	xz -dc "$(find "$index/" -name "${case% *}.ko.xz")" >arm.ko
	set_machine arm.ko 183
	"$TOOL" convert --all --symvers <(grep -v built_for "$out/Module.symvers") --json -o again.ko arm.ko \
		>report 2>messages
	check_equal "code that cannot be read counts as ${case#* }" "$(jq -r '.warnings[].kind' report)" "${case#* }"
done
refused "cifslab's own Module.symvers names its kernel" 'is for arm64, but .* is for x86-64' \
	convert "${symvers[@]}" -o refused.ko arm.ko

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
fake -DBASIC -DINFO='"livepatch=Y"'
for level in --json --kmalloc --all --safe; do
	refuses "a live patch, with $level" 'is a live patch' $level fake.ko
done
printf '0x1\tcifslab_built_for_elf%s_linux_6_12_0_fake\tcifslab\tEXPORT_SYMBOL_GPL\t\n' 62 >>fake.symvers
fake -DBASIC
set_machine fake.ko 62
check "a module of the kernel that Module.symvers names" convert -o again.ko fake.ko
set_machine fake.ko 183
refuses "one of another architecture" 'is for arm64, but fake.symvers is for x86-64' fake.ko
for release in 6.12.1-fake 6.12.0-fake-rt 6.12.0; do
	fake -DBASIC -DRELEASE="\"$release\""
	set_machine fake.ko 62
	refuses "one of Linux $release" "is for Linux $release, but fake.symvers is for another" fake.ko
done
refuses "an unknown name" "'sch_hsfc' is no file, and no module in" --kernel "$index" sch_hsfc
refuses "a built-in module" 'tcp_cubic is built into the kernel' --kernel "$index" tcp_cubic
refuses "an alias of several modules" 'several modules; .*crc32c' --kernel "$index" crypto-crc32c
refuses "a kernel that is not there" '/lib/modules/6.0-none/modules.dep.bin: No such' --kernel 6.0-none sch_hfsc
refuses "a file that is not there" 'sch_hfsc.ko: No such file' --kernel "$index" sch_hfsc.ko
refuses "two levels" 'only one of' --safe --all fake.ko
refuses "a module that is converted already" 'converted already' flows.ko
refuses "cifslab itself" 'is cifslab itself' "$out/cifslab.ko"
refuses "a text file" 'not an ELF file' slabinfo
refuses "a program" 'but a program' "$(command -v jq)"
refuses "an object file" 'plain object file' "$flows/flows.o"
head -c 5000 stock.ko >cut.ko
refuses "a cut module" 'damaged or cut off' cut.ko
head -c 5000 "$stock" >cut.ko.xz
refuses "a cut archive" 'damaged or cut off' cut.ko.xz
check_equal "no refusal leaves a file" "$(echo refused.ko*)" 'refused.ko*'

cp fake.ko before
ln -s fake.ko link.ko
refused "the input as the output" 'would overwrite the input' convert "${symvers[@]}" -o link.ko fake.ko
check "the input is unchanged" cmp fake.ko before
refused "a name that promises compression" 'not compressed' convert -o new.ko.xz fake.ko
