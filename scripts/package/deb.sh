#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "make deb": the packages, in build/. With TOOLS=no, cifslab-dkms alone.
# $DEBFULLNAME and $DEBEMAIL name the maintainer.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=scripts/package/source.sh
. "$ROOT/scripts/package/source.sh"
cd "$ROOT"

maintainer="${DEBFULLNAME:-cifslab maintainers} <${DEBEMAIL:-cifslab@example.org}>"
options=(--build=binary --no-sign)

command -v dpkg >/dev/null || die "packages for Debian need dpkg. Use DKMS or 'make install' instead"
need build-essential dpkg-dev:dpkg-buildpackage debhelper:dh dh-dkms:dh_dkms
[ "${TOOLS:-}" != no ] || options+=(--build-profiles=pkg.cifslab.notools)
copy_source deb
cp -r scripts/package/debian "$work"
echo "Maintainer: $maintainer" | sed -i '/^Source:/r /dev/stdin' "$work/debian/control"
cat >"$work/debian/changelog" <<END
cifslab ($version) unstable; urgency=medium

  * Version $version.

 -- $maintainer  $(date -R -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
END

say "building the packages"
unset MAKEFLAGS MAKELEVEL
(cd "$work" && quietly "$ROOT/build/logs/deb.log" dpkg-buildpackage "${options[@]}")
mv "$KBUILD_ROOT"/deb/*.deb build
ls build/cifslab*.deb
