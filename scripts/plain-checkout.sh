#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: plain-checkout.sh
#
# Print the path of a checkout that Kbuild can work in: this one, or an up-to-date
# copy of it if its path has a space or the like. Tests give Kbuild paths of the
# checkout, so they run there.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

checkout=$ROOT
if [ "$KBUILD_ROOT" != "$ROOT/build" ]; then
	checkout=$KBUILD_ROOT/checkout
	say "Kbuild cannot work in '$ROOT', so a copy is used: $checkout"
	writable_folder "$checkout"
	# The copy's build/ stays, and the files keep their times, so only changes are built again.
	find "$checkout" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
	tar -C "$ROOT" -c --exclude=./build --exclude=./.git . | tar -C "$checkout" -x
fi
echo "$checkout"
