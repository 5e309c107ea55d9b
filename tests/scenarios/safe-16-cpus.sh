# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Spread and memory of the safe level and of charged objects, when 16 CPUs allocate.
# kernels: [matrix] 6.12
# modules: tests/bench/safe-level
# files: tests/bench/safe-level/limits.sh
# guest: --cpus 16 --append "init_on_alloc=0 kfence.sample_interval=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh
# shellcheck source=tests/bench/safe-level/limits.sh
. /limits.sh

load cifslab
load figures parts=spread,memory
dmesg | sed -n 's/^[^|]*] \([a-z]* |\)/# \1/p'
# Each CPU has only 256 objects. Those of 752 bytes do not pay for its slab, and stay with kmalloc().
check_spread '752:512 1232:1600'
