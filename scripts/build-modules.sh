#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build-modules.sh KERNEL [FOLDER...]
#
# Build cifslab.ko, then the client modules in each FOLDER of this project, and
# print where they are. KERNEL is a name from kernel.sh, or "host" for the
# headers in $KDIR. Kbuild writes beside its sources, so it works on links to
# them under build/KERNEL. $KBUILD_ARGS goes to Kbuild; $BUILD_NAME replaces
# KERNEL in that path. Where Kbuild cannot work in the checkout, that folder
# is a link to one under $KBUILD_ROOT.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

kernel=${1:?usage: build-modules.sh KERNEL [FOLDER...]}
shift
out=$KBUILD_ROOT/${BUILD_NAME:-$kernel}
link=$ROOT/build/${BUILD_NAME:-$kernel}
read -ra arguments <<<"${KBUILD_ARGS:-}"

if [ "$kernel" = host ]; then
	[ -f "${KDIR:-}/Makefile" ] ||
		die "no kernel headers in '${KDIR:-}': install them, or give KDIR=<headers>"
	headers=$(realpath "$KDIR")
	kbuild_takes_path "$headers" ||
		die "Kbuild cannot work in '$headers'. Move it to a path without spaces or punctuation"
	kbuild=(make -C "$headers")
	# Headers that were unpacked, not installed, come without the pahole that BTF needs.
	command -v pahole >/dev/null || kbuild+=(CONFIG_DEBUG_INFO_BTF_MODULES=)
else
	unset MAKEFLAGS MAKELEVEL
	dir=$("$ROOT/scripts/kernel.sh" "$kernel")
	kbuild=("$dir/make")
	headers=$dir/build
fi

writable_folder "$KBUILD_ROOT"
exec 9>"$out.lock"
flock 9

# Without its link, the folder is one that "make clean" has given up.
if [[ $out != "$link" && -f $ROOT/Makefile && $(readlink "$link") != "$out" ]]; then
	writable_folder "$ROOT/build"
	rm -rf "$out" "$link"
	ln -s "$out" "$link"
fi

# Packaged headers are older than our objects, so make would not notice new ones.
identity="$ROOT $(realpath "$headers")"
[ "$(cat "$out/.identity" 2>/dev/null)" = "$identity" ] || rm -rf "$out"
mkdir -p "$out"
echo "$identity" >"$out/.identity"

find "$out" -xtype l -delete
cd "$ROOT"
{ find Kbuild dkms.conf cifslab tests "$@" -type f ! -name '*.mod.c' \
	\( -name '*.[chS]' -o -name Kbuild -o -name dkms.conf -o -name 'Makefile.*' \) 2>/dev/null || true; } |
	while read -r file; do
		[ -L "$out/$file" ] && continue
		mkdir -p "$out/$(dirname "$file")"
		ln -sf "$ROOT/$file" "$out/$file"
	done

# Warnings appear only when a file is compiled. They are kept, so that lint.sh need not do it again.
case ${BUILD_NAME:-$kernel} in
6.12 | debug)
	# W=1 runs kernel-doc, which needs more of Perl than a minimal Debian has.
	need perl:pod2usage
	arguments+=(W=1)
	;;
esac
kbuild+=(-s -j"$(nproc)" "${arguments[@]}")
trap 'die "the build against $headers failed. Fix the first error above, or use other headers"' ERR
{
	"${kbuild[@]}" M="$out" modules
	for folder; do
		# Kbuild does not notice that KBUILD_EXTRA_SYMBOLS has new versions; make it look.
		[ "$out/$folder/Module.symvers" -nt "$out/Module.symvers" ] ||
			rm -f "$out/$folder/Module.symvers"
		"${kbuild[@]}" M="$out/$folder" CIFSLAB="$out" \
			KBUILD_EXTRA_SYMBOLS="$out/Module.symvers" modules
	done
} 2>&1 | tee -a "$out/warnings" >&2
trap - ERR
echo "$out"
