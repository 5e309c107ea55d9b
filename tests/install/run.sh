#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make test-install": all parts, with one count. $WAYS narrows them.
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

can_be_root || die "these tests make Debian roots, which only root can. Run them as root"
results=$ROOT/build/logs/install-results.log
writable_folder "$ROOT/build/logs"
for part in ways enable life newcomer; do
	"$ROOT/tests/install/$part.sh" || echo "not ok - $part.sh runs to its end"
done | tee "$results"

passed=$(grep -c '^ok' "$results") failed=$(grep -c '^not ok' "$results")
[ $((passed + failed)) -gt 0 ] ||
	die "WAYS='${WAYS:-}' names none of: package rpm git make enable life bare debian13 user no-apt"
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
