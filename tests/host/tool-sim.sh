# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The cache model and its readers.
# needs: jq:jq valgrind:valgrind gnuplot-nox:gnuplot gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libbpf-dev
# needs: libelf-dev time:time

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

# reads ADDRESS...
reads() {
	printf '0 %x\n' "$@"
}

# ring TIMES COUNT STRIDE
ring() {
	awk -v times="$1" -v count="$2" -v stride="$3" \
		'BEGIN { for (i = 0; i < times * count; i++) printf "0 %x\n", i % count * stride }'
}

kinds() {
	query '[.misses, .compulsory, .capacity, .conflict]' sim --format din "$@" -
}

check_equal "8 lines fit a set of 8 ways" "$(ring 10 8 4096 | kinds --cache 32K:8:64)" '[8,8,0,0]'
check_equal "9 always miss, by conflict" "$(ring 10 9 4096 | kinds --cache 32k:8:64)" '[90,9,0,81]'
check_equal "9 fit 12 ways" "$(ring 10 9 4096 | kinds --cache 48KiB:12:64)" '[9,9,0,0]'
check_equal "twice L1 always misses, by capacity" "$(ring 3 1024 64 | kinds)" '[3072,1024,2048,0]'
check_equal "3 sets are indexed by remainder" "$(ring 2 2 192 | kinds --cache 192:1:64)" '[4,2,0,2]'
check_equal "all 64 address bits count" \
	"$(printf '0 0\n0 100000000\n0 0X8000000000000000\n0 FFFFFFFFFFFFFFFF\n0 0x0\n' | kinds)" '[4,4,0,0]'
check_equal "LRU keeps a line in use" "$(reads 0 64 0 128 0 | kinds --cache 128:2:64)" '[3,3,0,0]'
check_equal "FIFO does not" "$(reads 0 64 0 128 0 | kinds --cache 128:2:64 --policy fifo)" '[4,3,0,1]'
check_equal "random replacement breaks a ring's worst case" \
	"$(ring 100 9 4096 | query '.misses > 100 and .misses < 400' sim --policy random -)" true
check_equal "a write allocates" "$(printf '1 0\n0 0\n' | kinds)" '[1,1,0,0]'
check_equal "unless told not to" "$(printf '1 0\n0 0\n' | kinds --no-write-allocate)" '[2,2,0,0]'
check_equal "a flush empties the caches" "$(printf '0 0\n4 0\n0 0\n' | kinds)" '[2,2,0,0]'
check_equal "L2 takes L1's misses, and the time adds up" \
	"$(ring 10 9 4096 | query '[.l2_misses, .average_cycles]' sim --latency 1:10:100 -)" '[9,21]'
check_equal "768-byte blocks use 8 of 128 sets" \
	"$(ring 2 256 768 | query '[[.sets[].set], .misses]' sim --cache 8K:4:16 -)" \
	'[[0,16,32,48,64,80,96,112],512]'
check "random traces match a naive model (seed $SEED)" "$ROOT/tests/host/tool/model.py" "$TOOL" "$SEED"

cat >program.c <<'END'
static volatile char rows[300][1024];
int main(void)
{
	for (int pass = 0; pass < 20; pass++)
		for (int i = 0; i < 300; i++)
			rows[i * 7 % 300][pass % 2 * 64] += *(volatile long *)&rows[i / 9][60];
}
END
gcc -O1 -static -o program program.c
valgrind --tool=lackey --trace-mem=yes --log-file=lackey ./program
for cache in 32768,8,64 49152,12,64; do
	# Cachegrind starts the program with a slightly different environment.
	theirs=$(valgrind --tool=cachegrind --cache-sim=yes --cachegrind-out-file=/dev/null --D1=$cache \
		./program 2>&1 | awk '$2 == "D1" && $3 == "misses:" { gsub(",", ""); print $4 }')
	check_equal "Cachegrind's $theirs misses in $cache, within 0.5%" \
		"$(query ".misses / $theirs - 1 | fabs < 0.005" sim --cache $cache lackey)" true
done
"$TOOL" trace --convert lackey -o packed
without_fetches() {
	query 'del(.skipped_fetches)' sim "$1"
}
same "a converted trace gives the same result" without_fetches lackey packed

sharing() {
	query "$1" sim --cache 32K:1:64 "${@:2}" a.trace
}
check_equal "bounces, false sharing and coherence misses" \
	"$(sharing '[.bounces, .false_sharing, .coherence]' --window share)" '[9,9,8]'
check_equal "the line that bounces" "$(sharing '.bouncing_lines[] | [.address, .cpus, .cache]')" \
	'["0x1000",2,"pair"]'
check_equal "longer turns bounce less" "$(sharing .bounces --window share --interleave 5)" 1
check_equal "by function, cache, field, window and CPU" \
	"$(sharing '[.functions, .caches, .fields, .windows, .cpus | map(.misses)]')" \
	'[[11,1],[11,1],[10,1,1],[10,2],[7,5]]'
check_equal "--cold forgets the last window" "$(sharing '[.windows[].compulsory]' --cold)" '[2,2]'
check_equal "who evicts whom" "$(sharing '.evictions[] | [.evictor[:3], .victim, .lines]')" \
	'["<b>","pair",1]'
check_equal "a trace prints as text" "$("$TOOL" trace --print a.trace | sed -n 4p | tr '\t' ' ')" \
	'1 write 1028 8 take_turns slub:pair 1020 8'

"$TOOL" sim --html page.html a.trace >text
check_equal "the page has its two pictures" "$(grep -c '^<svg' page.html)" 2
check_equal "the second marks both windows" "$(grep -oE '>(share|evict)</t(ext|span)>' page.html | tr -d '<>/\n')" \
	sharetextevicttext
check_equal "a name is text in the page and the terminal" \
	"$(grep -cE $'<b>|\e' page.html) $(grep -c $'\e' text) $(grep -m 1 -c '&#60;b&#62;' page.html) $(grep -m 1 -cF 'x1b[31m' text)" \
	'0 0 1 1'
check_equal "and in JSON" "$(sharing '.functions[1].function[-6:]')" '"\\\u001b[31m"'

peak() {
	ring "$1" 1000 64 | command time -f %M "$TOOL" sim --progress - 2>&1 >/dev/null | xargs
}
read -ra short <<<"$(peak 10)"
read -ra long <<<"$(peak 1100)"
check "memory does not grow with length" test "${long[-1]}" -lt $((short[-1] + 1024)) -a "${long[-1]}" -gt 0
check_match "a long run shows progress" "${long[*]}" '1 million accesses'

as_saved "din as people save it" a.din sim --json a.din
as_saved "lackey as people save it" a.lackey sim --json a.lackey

# bad TITLE REGEX TEXT
bad() {
	printf %b "$3" >bad
	refused "$1" "^cifslab: bad$2" sim bad
}
bad "a bad label" ':2: .7. is not a din label' '0 10\n7 10\n'
bad "a bad address" ':1: .10g. is not a hexadecimal' '0 10g\n'
bad "an address of 65 bits" ':1: .* at most 64 bits' '0 10000000000000000\n'
bad "a cut din record" ':2: the address is missing' '0 10\n1'
bad "a cut lackey record" ':2: .*cut off' ' L 10,8\n S 1f'
bad "a lackey log cut within a size" ':2: .*cut off' '==1== Lackey\n L 10,1'
bad "cut UTF-16" ':1: .*cut off' '\xff\xfe0\0 \0x'
bad "an empty file" ':1: there is no access' ''
bad "a binary file" ':1: a zero byte' '\x7fELF\x02\x01\0\0'
bad "an endless line" ':1: the line has over 4096' "0 $(printf %05000d 1)"
bad "a later version" ': offset 8: format version 2' '\x89CIFTRC\n\x02'
bad "an undefined function" ': offset 9: a function is used before' '\x89CIFTRC\n\x01\x10\0\x01'
bad "too many CPUs" ': offset 9: the limit is 64 CPUs' '\x89CIFTRC\n\x01\x80\x40'
for length in 3 8 40 150 -1; do
	head -c $length a.trace >bad
	refused "a trace cut at $length" '^cifslab: bad: offset [0-9]+: .*cut off' sim bad
done
LC_ALL=C sed s/take_turns/take_burns/ a.trace >bad
refused "a changed byte" 'offset [0-9]+: the trace is damaged' sim bad
cat a.trace a.trace >bad
refused "two traces in one file" 'data follows the end' sim bad
cp page.html before
refused "a failed run" 'data follows' sim --html page.html bad
check "leaves the old page" cmp page.html before
refused "a page over its own trace" 'would overwrite' sim --html a.din a.din
refused "a missing file" 'nothing: No such file' sim nothing
refused "a folder" 'Is a directory' sim debugfs
refused "the wrong format" 'is a cifslab trace' sim --format din a.trace
refused "an unknown window" "no window that matches 'x'" sim --window x a.trace
refused "a file without DWARF" 'has no DWARF' sim --debug-info "$(command -v jq)" a.trace
for cache in 32K:7:64 32K:0:64 32K:8:48 64:8:64 32K:8 1024G:8:64 -32K:8:64 32Q:8:64 32K:8:64:1; do
	refused "the geometry $cache" "^cifslab: --cache '$cache': " sim --cache $cache a.din
done
