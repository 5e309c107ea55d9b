#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# All static checks, or those named as arguments. Each fails on any output.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
checkout=$("$ROOT/scripts/plain-checkout.sh")
[ "$checkout" = "$ROOT" ] || exec "$checkout/scripts/lint.sh" "$@"
cd "$ROOT"

# files FIND_TEST...: the project's own, with or without git.
files() {
	find .ci cifslab scripts tests tools -type f \( "$@" \) ! -name '*.mod.c' | sort
}

# Userspace code and the module's clients are held to the kernel's style too.
lint_checkpatch() {
	local run=(xargs -P "$(nproc)" -n 16 "$linux/scripts/checkpatch.pl" --no-tree --strict
		--terse --quiet --no-summary --show-types --file --ignore LINUX_VERSION_CODE)

	files -name '*.[ch]' -path 'cifslab/*' ! -name exports.c ! -name redirect.h | "${run[@]}"
	# That file exists to keep exports apart from their functions.
	echo cifslab/own/exports.c | "${run[@]}" --ignore EXPORT_SYMBOL
	# That one says _Bool, because a client may define bool itself.
	echo cifslab/compat/redirect.h | "${run[@]}" --ignore CAMELCASE
	# Libraries such as libdw and libFuzzer have names in mixed case.
	files -name '*.[ch]' ! -path 'cifslab/*' | "${run[@]}" --ignore CAMELCASE
}

lint_version_checks() {
	files -name '*.[ch]' ! -path 'cifslab/compat/*' | { xargs grep -n LINUX_VERSION_ || true; }
}

lint_layers() {
	scripts/check-layers.py
}

lint_kernel_doc() {
	files -name '*.[ch]' | xargs "$linux/scripts/kernel-doc" -none
}

# These builds use W=1. One that has ever warned starts again, to see whether it still does.
lint_warnings() {
	local clients kernel

	for kernel in 6.12 debug; do
		[ ! -s build/$kernel/warnings ] || rm -rf build/$kernel
	done
	mapfile -t clients < <(find tests -name Kbuild ! -path 'tests/kunit/*' -printf '%h\n')
	scripts/build-modules.sh 6.12 "${clients[@]}" >/dev/null &&
		scripts/build-modules.sh debug tests/kunit >/dev/null
}

# The kernel's own headers are not ours to fix.
lint_sparse() {
	KBUILD_ARGS=C=2 scripts/build-modules.sh "$oldest" 2>&1 >/dev/null |
		{ grep -vE -e "^$CACHE/" -e 'note: in included file' || true; }
}

lint_shellcheck() {
	files -name '*.sh' -o -path .ci/run | xargs shellcheck --external-sources
}

lint_flake8() {
	files -name '*.py' | xargs flake8 --max-line-length 100
}

lint_mypy() {
	files -name '*.py' | grep -v '^tests/' |
		xargs mypy --strict --no-error-summary --cache-dir build/mypy
}

lint_licence_tags() {
	files -name '*.[chS]' -o -name '*.sh' -o -name '*.py' -o -name '*.mk' -o -name Kbuild |
		{ xargs grep -L 'SPDX-License-Identifier: GPL-2.0' || true; }
}

need perl:perl sparse:sparse shellcheck:shellcheck flake8:flake8 mypy:mypy
linux=$(scripts/kernel.sh source)/tree
oldest=6.1
scripts/kernel.sh --check $oldest 2>/dev/null || oldest=6.12
for kernel in $oldest 6.12 debug; do
	scripts/kernel.sh "$kernel" >/dev/null
done

[ $# -gt 0 ] || set -- checkpatch version_checks layers kernel_doc warnings sparse \
	shellcheck flake8 mypy licence_tags
passed=0 failed=0
for name; do
	if output=$("lint_$name" 2>&1) && [ -z "$output" ]; then
		echo "pass lint/$name"
		passed=$((passed + 1))
	else
		printf 'FAIL lint/%s\n%s\n' "$name" "$output"
		failed=$((failed + 1))
	fi
done
echo "$passed passed, $failed failed"
[ $failed = 0 ]
