# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The cost of calls in a kernel that zeroes each object twice, counted against SLUB.
# modules: tests/bench/hard-cases
# guest: --icount --append "slab_nomerge init_on_alloc=1 init_on_free=1 kfence.sample_interval=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
load hard_cases
check_hard_case "instructions with init_on_alloc=1 init_on_free=1" wiped
