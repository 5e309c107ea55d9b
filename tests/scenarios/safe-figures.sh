# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Spread, memory and instructions of the safe level, of charged objects and of large tables.
# modules: tests/bench/safe-level
# files: tests/bench/safe-level/limits.sh
# guest: --icount --append "init_on_alloc=0 kfence.sample_interval=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh
# shellcheck source=tests/bench/safe-level/limits.sh
. /limits.sh

load cifslab
load figures parts=spread,memory,tables,costs
dmesg | sed -n 's/^[^|]*] \([a-z]* |\)/# \1/p'
check_spread ''

for size in 8200 9000 11000 16432 30000 41000 65544 837248 4300000; do
	at_most $((size < 40000 ? 140 : 110)) "percent for $size bytes, safe" tables "$size |" 4
	at_most $((size < 40000 ? 140 : 110)) "percent for $size bytes, all" tables "$size |" 5
done

at_most 110 "instructions of a pair in percent" costs "safe, pair" 6
at_most 110 "... of a charged pair" costs "safe, charged pair" 6
at_most 125 "... of a charged pair under dropin-all" costs "all, charged pair" 6
at_most 110 "... of batches" costs "safe, batches" 6
at_most 150 "... of an array that grows" costs "safe, \`krealloc" 6
at_most 110 "... of a large array that grows" costs "safe, \`kvrealloc" 6
