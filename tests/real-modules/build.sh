#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build.sh KERNEL CLIENT
#
# Build a client's modules from Debian's linux-source with the drop-in, and
# print their folder. KERNEL is 6.12 or um-clients. The sources are linked to,
# and their own Makefile says what goes into each module.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

kernel=${1:?usage: build.sh KERNEL CLIENT}
client=${2:?usage: build.sh KERNEL CLIENT}
options=()
defines=
case $client in
wireguard)	modules=(drivers/net/wireguard/wireguard) ;;
wireguard-selftest)
	modules=(drivers/net/wireguard/wireguard)
	options=(CONFIG_WIREGUARD_DEBUG=y)
	;;
conntrack*)	modules=(net/netfilter/nf_conntrack) client=conntrack ;;
ext4)		modules=(fs/mbcache fs/jbd2/jbd2 fs/ext4/ext4) ;;
btrfs)		modules=(fs/btrfs/btrfs) ;;
dm-bufio)	modules=(drivers/md/dm-bufio) ;;
ipvs*)		modules=(net/netfilter/ipvs/ip_vs) client=ipvs defines=-DCIFSLAB_DROPIN_KMALLOC ;;
*)		die "no client is called '$client'" ;;
esac

unset MAKEFLAGS MAKELEVEL
dir=$("$ROOT/scripts/kernel.sh" "$kernel")
out=$ROOT/build/clients/$kernel/$client
mkdir -p "$out"

# compile MODULE
compile() {
	local source work=$out/${1##*/}

	source=$("$ROOT/scripts/kernel.sh" source)/tree/${1%/*}
	mkdir -p "$work"
	find "$source" -mindepth 1 -maxdepth 1 \( -name '*.[ch]' -o -name selftest -o -name tests \) \
		-exec ln -sft "$work" {} +
	cat >"$work/Kbuild" <<-END
		include $source/Makefile
		# Our Kbuild calls turn BTF off, but this file is linked to all the same.
		nf_conntrack-y += nf_conntrack_bpf.o
		obj-y :=
		obj-m := ${1##*/}.o
		ccflags-y += -g0 -I$ROOT -include $ROOT/cifslab/dropin.h $defines
	END
	"$dir/make" -s -j"$(nproc)" M="$work" KBUILD_EXTRA_SYMBOLS="$cifslab/Module.symvers" \
		"${options[@]}" modules 2>&1 | tee "$work.log" >&2
	[ ! -s "$work.log" ] || die "$1 does not build without a warning"
	cp "$work/${1##*/}.ko" "$out"
}

# The kernel's own build of a module keeps its code and alignment the same, which timing needs.
rename() {
	cp "$dir/build/$1.ko" "$out"
	"$ROOT/tests/real-modules/rename.sh" "$kernel" "$defines" "$out/${1##*/}.ko" >/dev/null
}

cifslab=$("$ROOT/scripts/build-modules.sh" "$kernel")
for module in "${modules[@]}"; do
	if [[ $kernel == um* ]]; then
		rename "$module"
	else
		compile "$module"
	fi
done
echo "$out"
