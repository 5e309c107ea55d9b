# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# "make demo" and "make" as a newcomer runs them. "make test-install" does so in fresh roots.
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

demo=$(make -s demo SIZE=0x300 COUNT=1k)
check_match "sizes are read as the tool reads them" "$demo" '^1024 objects of 768 bytes'
check_match "the demo shows both sides" "$demo" '^sets used +[0-9]{1,2} of 64 +64 of 64$'
check_match "... and their memory" "$demo" '^memory +[0-9]+ KiB .* [0-9]+ KiB'
check_equal "... and draws a column for each set that is used" \
	"$(grep -B 1 -e '+---' <<<"$demo" | awk '/#/ { print gsub(/#/, "") }' | xargs)" \
	"$(awk '/^sets used/ { print $3, $6 }' <<<"$demo")"
check "... on a screen of 80 by 24" test "$(wc -L <<<"$demo")" -le 80 -a "$(wc -l <<<"$demo")" -lt 24
for size in 0 1x 5M 1k1 -1; do
	check_refused "SIZE=$size is refused" "SIZE='$size' is not" make -s demo SIZE=$size
done
check_refused "a bad COUNT is named" "COUNT='0' is not" make -s demo COUNT=0
check_refused "units are powers of 1024" '^error: 10240 objects of 2097152 bytes' \
	make -s demo SIZE='2 MiB' COUNT=010KB
check_refused "missing headers are named" 'no kernel headers in' make -s KDIR=/nonexistent

tree="$scratch/a bare tree, #1"
mkdir "$tree"
cp -r Kbuild Makefile dkms.conf cifslab scripts "$tree"
headers=$(scripts/kernel.sh 6.12)/build
XDG_CACHE_HOME=$scratch/cache make -s -C "$tree" KDIR="$headers" >/dev/null
check "make builds the module in a path with spaces" test -s "$tree/cifslab.ko"
check "... and exports the API" grep -qw cifslab_cache_alloc "$tree/Module.symvers"
