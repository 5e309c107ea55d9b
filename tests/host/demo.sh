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
check "... on a screen of 80 by 24" test "$(wc -L <<<"$demo")" -le 80 \
	-a "$(sed '/^memory/q' <<<"$demo" | wc -l)" -lt 24

# flower_row TITLE: the row's figures before the module is enabled, while it is, and afterwards.
flower_row() {
	sed -n "s/^$1  *//p" <<<"$demo" | sed -E 's/ {2,}/\n/g' | cut -d ' ' -f 1 | xargs
}
check_match "the demo goes on to a real module" "$demo" '^4096 filters of [0-9]{4} bytes in cls_flower'
read -r stock safe off < <(flower_row 'their memory')
check "... which takes less memory while it is enabled, and only then" \
	test "$safe" -lt $((${stock:-0} * 9 / 10)) -a "$off" -gt $((${stock:-0} * 95 / 100))
read -r stock safe off < <(flower_row 'L2 sets used')
check "... starts its filters on more sets of L2" test "$stock" -le 64 -a "$safe" -ge 200 -a "$off" -le 64
read -r stock safe off < <(flower_row 'that fit L2')
check "... and so fits more of them" test "$stock" -le 512 -a "$safe" -ge 1500
read -r stock safe off < <(flower_row cifslab.ko)
check "what cifslab itself takes is shown too" test "$safe" -gt "$stock"

check_match "... and so is its status" "$demo" '^cls_flower +safe +cifslab +safe +attached '

mkdir "$scratch/bin"
cat >"$scratch/bin/make" <<-END
	#!/bin/sh
	case "\$*" in *bin/cifslab) echo "no library here"; exit 1 ;; esac
	exec '$(type -P make)' "\$@"
END
chmod +x "$scratch/bin/make"
without=$(PATH=$scratch/bin:$PATH scripts/demo.sh 2>&1)
check_match "where the tool does not build, the demo says why, and shows its first part" \
	"$? ${without//$'\n'/ }" '^0 .*no library here.* without its real module.* sets used [^L]*$'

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
cp -r tools "$tree"
check "the command builds there too" make -s -C "$tree" build/bin/cifslab
