# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Every benchmark once, at a tiny size. Each checks its own results; times are ignored.
# kernels: 6.12 [matrix] 6.1 debug sid
# modules: tests/bench/module
# files: tests/bench/measure.sh
# guest: --cpus 2 --append init_on_alloc=0 --timeout 900
# shellcheck source=tests/lib/guest.sh
. /guest.sh

BENCH=/sys/kernel/debug/cifslab_bench

# The kernel's message is the output.
request() {
	new_messages >/dev/null
	echo "$*" >$BENCH/run && return
	new_messages
	return 1
}

# column NUMBER: its distinct values in the results, joined by commas.
column() {
	awk -F , -v n="$1" 'NR > 1 && !seen[$n]++ { printf "%s%s", comma, $n; comma = "," }' \
		$BENCH/results
}

load cifslab
load cifslab_bench

awk 'NR > 1 && !seen[$2]++ { print $2, $7 }' $BENCH/list >/tmp/benchmarks
while read -r name contestants; do
	outcome=$(request "$name tiny" && column 6 && new_messages | grep -E 'cifslab|bench-')
	check_equal "$name is right for every contestant, and leaks nothing" "$outcome" "$contestants"
done </tmp/benchmarks
check_equal "no cache is left" "$(ls $DEBUGFS/caches)" ""
check_equal "no two suites share a benchmark's name" \
	"$(awk '{ print $2, $1 }' $BENCH/list | sort -u | cut -d ' ' -f 1 | uniq -d)" ""

request ring size=768 count=9 contestant=flat trials=2 rounds=1
check_equal "a request chooses size, count, contestant and trials" \
	"$(column 3) $(column 4) $(column 6) $(column 7)" "768 9 flat 0,1"

check_refused "an unknown benchmark" "no benchmark 'rung'" request rung
check_refused "an unknown contestant" "no contestant 'slob'" request ring contestant=slob
check_refused "an unknown key" "'colour' is neither" request ring colour=3
check_refused "objects too small for the benchmark" "size='16' is not a number from 32" \
	request rbtree size=16
check_refused "more threads than CPUs" "needs 3 CPUs" request cross-cpu threads=3
check_refused "more memory than there is" "more than is free" request ring count=99999999
check_equal "a refusal keeps the last results" "$(column 3)" 768

check_match "measure.sh writes rows of the stored format" \
	"$(MACHINE='a "b", c' CLOCK=ticks sh /measure.sh 'bulk/16x' 2>/dev/null)" \
	'^1,"[^"]+","a ""b"", c",cost,bulk,16,16,1,spaced,0,object,ticks,[0-9]+\.[0-9]{3}$'

check "the module unloads" rmmod cifslab_bench
