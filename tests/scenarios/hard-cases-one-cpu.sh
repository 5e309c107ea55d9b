# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Hard cases on a machine with one CPU, counted against SLUB.
# kernels: 6.12 [matrix] sid
# modules: tests/bench/hard-cases
# guest: --icount --append "slab_nomerge init_on_alloc=0 kfence.sample_interval=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
load hard_cases seed="$SEED"
check_hard_case "instructions for buffers of mixed sizes on one CPU, with 32 to 100,000 live" mixed
check_hard_case "instructions for batches of 1000 objects of 2 to 4 KiB" batches
