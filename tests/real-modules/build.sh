#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build.sh KERNEL MODULE FLAG [CONFIG_NAME=y...]
#
# Compile one module of Debian's linux-source with the drop-in, and print the
# path of its .ko file. MODULE is its path in the source, as in fs/ext4/ext4.
# FLAG chooses the drop-in's level, and may be empty. The sources are linked
# to, and their own Makefile says what goes into the module.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

[ $# -ge 3 ] || die "usage: build.sh KERNEL MODULE FLAG [CONFIG_NAME=y...]"
kernel=$1 module=$2 flag=$3
shift 3

unset MAKEFLAGS MAKELEVEL
dir=$("$ROOT/scripts/kernel.sh" "$kernel")
cifslab=$("$ROOT/scripts/build-modules.sh" "$kernel")
source=$("$ROOT/scripts/kernel.sh" source)/tree/${module%/*}
name=${module##*/}
work=$KBUILD_ROOT/clients/$kernel/$name$(echo "${flag//-DCIFSLAB_DROPIN/}" | tr -d ' ')${1:+-configured}

mkdir -p "$work"
find "$source" -mindepth 1 -maxdepth 1 \( -name '*.[ch]' -o -name selftest -o -name tests \) \
	-exec ln -sft "$work" {} +
cat >"$work/Kbuild" <<-END
	include $source/Makefile
	# Our Kbuild calls turn BTF off, but this file is linked to all the same.
	nf_conntrack-y += nf_conntrack_bpf.o
	obj-y :=
	obj-m := $name.o
	ccflags-y += -g0 -I$ROOT -include $ROOT/cifslab/dropin.h $flag
END
"$dir/make" -s -j"$(nproc)" M="$work" KBUILD_EXTRA_SYMBOLS="$cifslab/Module.symvers" \
	"$@" modules 2>&1 | tee "$work.log" >&2
[ ! -s "$work.log" ] || die "$module does not build without a warning"
echo "$work/$name.ko"
