# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A table that 32 CPUs made, counted against SLUB. So many take a minute to boot under -icount.
# kernels: [torture] 6.12
# modules: tests/bench/hard-cases
# guest: --icount --cpus 32 --append "slab_nomerge init_on_alloc=0 kfence.sample_interval=0"
# guest: --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
load hard_cases seed="$SEED"
check_hard_case "instructions for a table that 32 CPUs made and one frees" many_cpus
