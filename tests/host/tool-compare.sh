# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What compare refuses before it boots, and what it makes of made-up guests.
# tool-compare-guests.sh and tool/here.sh run real ones.
# needs: jq:jq kmod:depmod
# needs: gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

mkdir stages
export TMPDIR=$scratch/stages
echo : >script
out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/flows) || exit
flows=$out/tests/modules/flows
refused "an unknown module" "has no module 'nonesuch'" compare nonesuch script
refused "a module that uses cifslab already" 'converted already' compare "$flows/flows_cifslab.ko" script
gcc -c -o fake.ko "$ROOT/tests/host/tool/fake-module.c"
refused "a module for another kernel" 'built for Linux 6.12.0-fake, and the guest runs' compare fake.ko script
refused "a module in the script's place" 'no shell script' compare dummy fake.ko
refused "no script" 'needs a module and a script' compare dummy
refused "an option of --here without it" 'need --here' compare --rounds 5 dummy script
refused "a missing program" "no program 'nonesuch'" compare --program nonesuch dummy script
refused "a variable without a value" 'not NAME=VALUE' compare --env COUNT dummy script
refused "more memory than can be traced" 'needs --no-misses' compare --memory 4096 dummy script

# From here on the guests are a stand-in, which prints $SLUB or $CIFSLAB and replays $TRACE.
mkdir -p bin libexec lib/cifslab/tools/compare
cp "$TOOL" bin
TOOL=$scratch/bin/cifslab
refused "a tool without its second program" "'compare' needs $scratch/libexec/cifslab-measure" \
	compare dummy script
check_equal "the first program needs neither ncurses nor libdw, and the second needs both" \
	"$(ldd "$TOOL" | grep -cE 'ncurses|libdw') $(ldd "$MEASURE" | grep -cE 'ncurses|libdw')" '0 2'
cp "$MEASURE" libexec
cat >lib/cifslab/tools/compare/guest.sh <<'END'
#!/bin/bash
declare "${@:2:2}"
records=${side^^}
case $1 in
prepare) cp "$SYMVERS" "$stage" && printf '%s\n' "${INDEX##*/}" "$INDEX" ;;
count)	 cp "$stage/work/.compare/modules" . && echo "round $side;begun;${!records}" | tr ';' '\n' ;;
trace)	 cat "$TRACE" >"$stage/trace" ;;
esac
END
chmod +x lib/cifslab/tools/compare/guest.sh
INDEX=$("$ROOT/scripts/guest_root.py" 6.12)
export INDEX SYMVERS=$out/Module.symvers TRACE=$scratch/strided SLUB='busy 9' CIFSLAB='busy 9'

# verdict SLUB_MIB CIFSLAB_MIB CIFSLAB_PERCENT_OF_INSTRUCTIONS [JQ_FILTER]
verdict() {
	SLUB="used-before 9000;used-after $((9000 + $1 * 1024));busy 100000000" \
		CIFSLAB="used-before 7000;used-after $((7000 + $2 * 1024));busy ${3}000000" \
		query "${4:-.result}" compare --no-misses dummy script 2>/dev/null | xargs
}
check_equal "memory alone makes a gain, a marginal one, none or a loss" \
	"$(for mib in 80 95 101 104; do verdict 100 $mib 100; done | xargs)" 'gain marginal none loss'
check_equal "a gain at the price of a loss is marginal" "$(verdict 100 80 110) $(verdict 100 110 50)" \
	'marginal marginal'
check_match "the verdict leads with the memory" "$(verdict 100 80 100 .verdict)" \
	'^Gain: the job takes 20% less memory \(-20.0 MiB\), and '
check_equal "JSON has each part" \
	"$(verdict 100 80 110 '[.speed_result, .memory_result, .memory, .slub.kernel_bytes]')" \
	'[loss,gain,0.8,104857600]'
check_equal "cifslab's fixed cost does not spoil a small job" "$(verdict 2 4 100) $(verdict 2 4 50)" 'none gain'

# mapping MIB CIFSLAB_PERCENT_OF_INSTRUCTIONS JQ_FILTER: on SLUB the work takes 25 ms.
mapping() {
	SLUB='busy 100000000' CIFSLAB="mapped $(($1 * 1024));busy ${2}000000" \
		query "$3" compare --no-misses dummy script 2>/dev/null
}
check_match "tables from vmalloc() make the speed a range" "$(mapping 80 80 '[.mapped_bytes, .verdict]')" \
	'83886080,.* 0.25 to 1.25 times SLUB.* 80 MiB of tables move to vmalloc'
check_equal "... and a gain counts only if it outweighs their mapping" \
	"$(for mib in 0 2 4 80; do mapping $mib 80 .speed_result; done | xargs)" 'gain gain marginal none'
check_equal "... which a long job does not feel" "$(mapping 1 9000 '.least_speed == .speed')" true
check_equal "a class cache counts once, under its bucket, and the rest beside it" "$(
	SLUB='slub-after kmalloc-cg-2k 2048 2048 1024;used-after 14096;busy 9' \
	CIFSLAB='slub-after cifslab-kmalloc-cg-2048-1280 1280 2048 640;used-after 10560
		cifslab-after kmalloc-cg-2048-1280 1280 2048 2621440;busy 9' \
	query '[.caches[] | [.name, .objects, .slub_bytes / 1024, .cifslab_bytes / 1024]]' \
		compare --no-misses dummy script 2>/dev/null)" \
	'[["(outside slabs)",0,10000,8000],["kmalloc-2k",2048,4096,2560]]'

adopt=$(query '.adopt + .enable' compare --safe --no-misses --load dummy nf_conntrack nf_nat script 2>/dev/null)
check_match "--safe converts each module at that level" "$adopt" '--safe .*nf_conntrack.* --safe .*nf_nat.*enable nf_conntrack nf_nat'
check_match "soft dependencies load too, and all in order" "$(xargs <modules)" \
	'^dummy fixed .*crc32c_generic needed libcrc32c needed .*nf_conntrack moved nf_nat moved$'

# Ten passes over 64 lines that lie an L2 way apart.
for _ in {1..10}; do printf '0 %x0000\n' {1..64}; done | "$TOOL" trace --convert - -o strided
l2_misses() {
	query .slub.l2_misses compare --cache 32K:8:64 --l2 512K:8:64 "$@" dummy script 2>/dev/null
}
check_equal "L2 goes by physical addresses" "$(l2_misses)" 640
check "... unless the pages are scattered" test "$(l2_misses --pages scattered)" -lt 320
check_equal "no temporary folder stays" "$(ls stages)" ''
