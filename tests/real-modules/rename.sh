#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: rename.sh KERNEL FLAGS MODULE.ko...
#
# All that the drop-in does is rename symbols. This does the same to built
# modules, in place, as if they had been compiled with it and with FLAGS.
# Prints each old name beside its new one.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

include=$("$ROOT/scripts/kernel.sh" "$1")/build/include
read -ra flags <<<"$2"
shift 2
renames=$(gcc -E "${flags[@]}" -I"$include" -include "$include/generated/autoconf.h" \
	"$ROOT/cifslab/dropin.h" |
	awk '$2 == "redefine_extname" { print $3, $4 }')
for module; do
	objcopy --redefine-syms=<(grep -wFf <(nm -uj "$module") <<<"$renames") "$module"
done
echo "$renames"
