#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make demo": $COUNT objects of $SIZE bytes from SLUB and from cifslab, in a guest.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

size=${SIZE:-1024}
count=${COUNT:-256}
kernel=${KERNEL:-6.12}
[ -z "${KERNEL_IMAGE:-}" ] || kernel=own

[[ $size =~ ^[1-9][0-9]{0,6}$ && $size -le 4194304 ]] ||
	die "SIZE='$size' is not a number of bytes from 1 to 4194304"
[[ $count =~ ^[1-9][0-9]{0,7}$ ]] || die "COUNT='$count' is not a number from 1 to 99999999"
# Two caches, either of which may waste half, and two pointers an object.
mib=$((512 + (4 * size + 48) * count / 1048576))
[ $mib -le 8192 ] || die "$count objects of $size bytes need a guest of $mib MiB; the limit is 8192"

need make:make gcc:gcc python3:python3 cpio:cpio busybox-static:busybox \
	qemu-system-x86:qemu-system-x86_64
"$ROOT/scripts/kernel.sh" "$kernel" >/dev/null
say "building cifslab.ko and the example client"
out=$("$ROOT/scripts/build-modules.sh" "$kernel" tests/modules/example)
say "booting the guest"
exec "$ROOT/scripts/guest.py" --kernel "$kernel" --memory $mib --append slab_nomerge \
	--file "$out/cifslab.ko" --file "$out/tests/modules/example/example.ko" \
	--env SIZE="$size" --env COUNT="$count" --log "$ROOT/build/logs/demo.log" \
	"$ROOT/scripts/demo-guest.sh"
