#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make rpm": the packages, in build/. With TOOLS=no, cifslab-dkms alone.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=scripts/package/source.sh
. "$ROOT/scripts/package/source.sh"
cd "$ROOT"

need rpm:rpmbuild
copy_source rpm
options=(-bb --build-in-place --define "_topdir $KBUILD_ROOT/rpm" --define "cifslab_version $version")
[ "${TOOLS:-}" != no ] || options+=(--without tools)

say "building the packages"
unset MAKEFLAGS MAKELEVEL
(cd "$work" && quietly "$ROOT/build/logs/rpm.log" rpmbuild "${options[@]}" scripts/package/cifslab.spec)
mv "$KBUILD_ROOT"/rpm/RPMS/*/*.rpm build
ls build/cifslab*.rpm
