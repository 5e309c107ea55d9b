#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make install" and "make uninstall", for the kernel in $KDIR, under $DESTDIR.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

: "${1:?usage: install.sh install|uninstall}"
release=$(sed -n 's/^#define UTS_RELEASE "\(.*\)"/\1/p' \
	"${KDIR:-}/include/generated/utsrelease.h" 2>/dev/null) ||
	die "no kernel headers in '${KDIR:-}': install them, or give KDIR=<headers>"
modules=${DESTDIR:-}/lib/modules/$release

[ ! -L "$modules/cifslab" ] ||
	die "DKMS has installed cifslab for $release; 'dkms remove' takes it away"
[ -n "${DESTDIR:-}" ] || is_root || die "only root may change $modules. Run 'sudo make $1'"
rm -rf "$modules/cifslab" "$modules/updates/cifslab.ko"
if [ "$1" = install ]; then
	install -D -m 644 "$ROOT/cifslab.ko" "$modules/updates/cifslab.ko"
	"$ROOT/scripts/package/client-files.sh" copy "$ROOT/Module.symvers" "$modules/cifslab"
fi
# A staged tree gets its index where it is finally unpacked.
[ -n "${DESTDIR:-}" ] || PATH=$PATH:/usr/sbin:/sbin depmod "$release"
"$ROOT/scripts/package/client-files.sh" refresh "$modules/cifslab"
