#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make demo", in a guest: $COUNT objects of $SIZE bytes from SLUB and from cifslab; then the
# kernel's own cls_flower, which is switched to cifslab and back while it stays loaded.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

# number NAME TEXT MOST: print TEXT in decimal. As for the tool, 1024, 0x400 and 1k are the same.
number() {
	local value=0 units=kmg

	if [[ ${2,,} =~ ^\ *(0x([0-9a-f]{1,8})|([0-9]{1,9}))\ *(([kmg])(ib)?)?b?\ *$ ]]; then
		value=$((16#0${BASH_REMATCH[2]} + 10#0${BASH_REMATCH[3]}))
		units=${units%"${BASH_REMATCH[5]}"*}
		[ -z "${BASH_REMATCH[5]}" ] || value=$((value << 10 * (${#units} + 1)))
	fi
	((value >= 1 && value <= $3)) ||
		die "$1='$2' is not a number from 1 to $3. Write it like 1024, 0x400 or 1k"
	echo $value
}

# prepare_flower: build the tool that switches cls_flower, or say why not and fail.
# The subshells keep a die() from ending the demo.
prepare_flower() {
	local index stock log=$ROOT/build/logs/demo-tool.log

	(need iproute2:tc kmod:modprobe) && index=$("$ROOT/scripts/guest_root.py" "$kernel") || return
	stock=$(find "$index/" -name 'cls_flower.ko*' -print -quit)
	if [ -z "$stock" ] || ! grep -qs /sch_ingress.ko "$index"/modules.{dep,builtin}; then
		say "Linux ${index##*/} lacks sch_ingress, or cls_flower as a module"
		return 1
	fi
	if ! grep -q attaches=Y "$out/cifslab.ko"; then
		say "Linux ${index##*/} lacks ftrace's direct trampolines"
		return 1
	fi
	say "building the cifslab command"
	(quietly "$log" flock "$ROOT/build/tools.lock" make -s -C "$ROOT" build/bin/cifslab)
}

size=$(number SIZE "${SIZE:-1024}" 4194304)
count=$(number COUNT "${COUNT:-256}" 99999999)
kernel=${KERNEL:-$("$ROOT/scripts/kernel.sh" --default)}
[ -z "${KERNEL_IMAGE:-}" ] || kernel=own

# Two caches, either of which may waste half, and two pointers an object.
mib=$((512 + (4 * size + 48) * count / 1048576))
[ $mib -le 8192 ] ||
	die "$count objects of $size bytes need a guest of $mib MiB, and 8192 is the limit. Lower COUNT"

packages=(make:make gcc:gcc libc6-dev libelf1 xz-utils:xz python3:python3 cpio:cpio
	busybox-static:busybox qemu-system-x86:qemu-system-x86_64)
! on_debian || packages+=(perl:pod2usage)
if ! "$ROOT/scripts/kernel.sh" --check "$kernel"; then
	# The user has to install a kernel, so name the rest that is missing now.
	on_debian || need "${packages[@]}"
	exit 1
fi
need "${packages[@]}"
"$ROOT/scripts/kernel.sh" "$kernel" >/dev/null
say "building cifslab.ko and the example client"
out=$("$ROOT/scripts/build-modules.sh" "$kernel" tests/modules/example)
flower=()
if prepare_flower; then
	flower=(--module cls_flower --module sch_ingress --module "$out/cifslab.ko" --program tc
		--program "$ROOT/build/bin/cifslab=/usr/bin/cifslab" --file "$ROOT/scripts/demo-flower.sh")
else
	say "for the reason above, the demo goes on without its real module"
fi
say "booting the guest"
exec "$ROOT/scripts/guest.py" --kernel "$kernel" --memory $mib --append slab_nomerge \
	--file "$out/cifslab.ko" --file "$out/tests/modules/example/example.ko" \
	--env SIZE="$size" --env COUNT="$count" --log "$ROOT/build/logs/demo.log" \
	"${flower[@]}" "$ROOT/scripts/demo-guest.sh"
