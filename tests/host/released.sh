# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What was released stays: every name, and the figures in files that a release wrote.
# Documentation/testing.md says how the files in released/ are made.
# needs: jq:jq kmod:modinfo gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev
# needs: iproute2:tc

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

released=$ROOT/tests/host/released
version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' "$ROOT/dkms.conf")
out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/{example,flows}) || exit

check_equal "the tool and the module have the packages' version" \
	"$("$TOOL" --version) $(PATH=$PATH:/usr/sbin modinfo -F version "$out/cifslab.ko")" \
	"cifslab $version $version"

"$released/list-names.sh" "$ROOT" "$TOOL" "$out/cifslab.ko" "$out/tests/modules/example/example.ko" \
	"$out/tests/modules/flows/flows.ko" >names
while read -r kind; do
	check_equal "no released $kind is gone" \
		"$(grep "^$kind " "$released/names.txt" | grep -vxFf names)" ""
done < <(cut -d ' ' -f 1 "$released/names.txt" | uniq)

# A built client loads only while the CRCs of its imports stay. These are for Linux 6.12.
check_equal "no CRC of the direct API has changed" \
	"$(cut -f 1,2 "$out/Module.symvers" | grep -vxFf - "$released/crcs.txt")" ""

# Later releases may add keys, but each value that was there must stay.
"$TOOL" sim --json "$released/flows.trace" >now.json
# shellcheck disable=SC2016
check_equal "a released trace gives the same figures" \
	"$(jq -cn --slurpfile old "$released/flows.json" --slurpfile new now.json '$old[0] |
		[paths(type != "object" and type != "array") as $path |
		 select(getpath($path) != ($new[0] | getpath($path))) | $path]')" '[]'

# cells: the tables' rows that hold figures, without their padding.
cells() {
	grep -E '^\|.*\| +[0-9]' | tr -s ' '
}
"$ROOT/tests/bench/bench.py" show "$released/results.csv" | cells >now.md
check_equal "released results give the same figures" "$(head -c 1 now.md)$(cells \
	<"$released/results.md" | grep -vxFf now.md)" '|'
