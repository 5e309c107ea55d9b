#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "make release-check": run every suite on the checked-out commit, one after another, and print one
# table. A second run leaves out the suites that have passed on that commit. $SUITES chooses which
# to run now; the check still fails until all have passed.
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
cd "$ROOT" || exit

suites=(lint test demo matrix test-rt test-arm64 torture test-mutants test-modules test-upstream
	test-install fuzz-tools)

commit=$(git rev-parse HEAD) || die "a release is checked in a git checkout"
is_unchanged() {
	[ "$(git rev-parse HEAD)" = "$commit" ] && [ -z "$(git status --porcelain)" ]
}

for suite in ${SUITES:-}; do
	[[ " ${suites[*]} " == *" $suite "* ]] || die "SUITES names '$suite', and there are: ${suites[*]}"
done
results=build/release-check/$commit
writable_folder "$results"
for suite in ${SUITES:-${suites[*]}}; do
	is_unchanged || die "the checkout differs from commit $commit. Commit or stash the changes"
	! grep -qs '^passed' "$results/$suite" || continue
	say "make $suite (log in $results/$suite.log)"
	rm -f "$results/$suite"
	SECONDS=0 verdict=passed
	env -u SUITES -u FILTER -u GROUP -u WAYS -u KERNEL -u PART -u ONLY MAKEFLAGS= \
		OTHER_KERNELS_ONLY=1 make "$suite" >"$results/$suite.log" 2>&1 || verdict=FAILED
	is_unchanged || continue
	printf '%-8s%5d min  %s\n' $verdict $(((SECONDS + 30) / 60)) \
		"$(grep -aE '^[0-9]+ passed, ' "$results/$suite.log" | tail -n 1)" >"$results/$suite"
done

echo "commit $commit"
for suite in "${suites[@]}"; do
	printf '%-15s%s\n' "$suite" "$(cat "$results/$suite" 2>/dev/null || echo 'NOT RUN')"
done | tee "$results.table"
! grep -qE 'FAILED|NOT RUN' "$results.table"
