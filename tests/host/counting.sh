# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# How run.py and .ci/run count, on made-up tests in a checkout whose path has a space.
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
tree="$scratch/a tree"
mkdir -p "$tree"/tests/{host,lib}
cp -r Makefile .ci scripts "$tree"
cp tests/run.py "$tree/tests"
cp tests/lib/check.sh "$tree/tests/lib"
printf '#!/bin/sh\necho "2 passed, 0 failed"\n' >"$tree/scripts/lint.sh"
unset V KERNEL_IMAGE
export XDG_CACHE_HOME=$scratch/cache OS_RELEASE=/dev/null

# verdict LINE...: the last line of .ci/run, with those lines as the one test.
verdict() {
	printf '%s\n' '. tests/lib/check.sh' "$@" >"$tree/tests/host/case.sh"
	"$tree/.ci/run" >"$scratch/output" 2>&1
	echo "$? $(tail -n 1 "$scratch/output")"
}

check_equal "cases are added up" "$(verdict 'check a true' 'check b true')" "0 4 passed, 0 failed"
check_equal "a script that ends early fails" "$(verdict 'check a true' 'exit 0' 'check b true')" \
	"1 3 passed, 1 failed"
check_equal "so does one without a case" "$(verdict true)" "1 2 passed, 1 failed"
check_equal "and one whose last command fails" "$(verdict 'check a true' false)" \
	"1 3 passed, 1 failed"
check_equal "skipped cases are counted" \
	"$(verdict 'check a true' 'skip b "no b"' 'skip_rest "no c"' 'check c false')" \
	"0 3 passed, 0 failed, 2 skipped"
check "... and named" grep -q 'b # SKIP no b' "$scratch/output"
check_equal "a test whose kernel is missing is skipped" "$(verdict '# uses: 6.1' 'check a false')" \
	"0 2 passed, 0 failed, 1 skipped"
check "... and named" grep -q '^skip host/case: the 6.1 kernel comes from' "$scratch/output"
check_refused "a FILTER that matches nothing is an error" 'matches none' make -s test FILTER=zzz
