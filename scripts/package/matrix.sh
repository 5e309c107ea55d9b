#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make matrix". $FILTER narrows the scenarios. Every part runs, whichever fails.
# $OTHER_KERNELS_ONLY leaves out the part that "make test" runs too.
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
cd "$ROOT" || exit

# That kernel is only configured, so modpost cannot know its symbols.
with_clang() {
	local log=build/logs/clang.log

	scripts/kernel.sh clang >/dev/null || return
	rm -rf build/clang
	(KBUILD_ARGS='W=1 KBUILD_MODPOST_WARN=1' quietly $log \
		scripts/build-modules.sh clang tests/modules/example tests/modules/dropin) || return
	! grep -A 3 ': warning:' $log &&
		[ "$(nm -u build/clang/tests/modules/dropin/cases.o | grep -c ' kmem_cache_')" = 0 ]
}

export FILTER=${FILTER:-'^(scenarios/|host/tool-compare-guests)'}
failed=()
if [ -z "${OTHER_KERNELS_ONLY:-}" ]; then
	say "the scenarios on the kernels of make test"
	GROUP='' tests/run.py || failed+=("default kernels")
fi
say "the scenarios on the other kernels"
GROUP=matrix tests/run.py || failed+=("other kernels")
say "building with clang"
with_clang || failed+=(clang)
[ ${#failed[@]} = 0 ] || die "these parts failed:$(printf ' [%s]' "${failed[@]}")"
say "the whole matrix passed"
