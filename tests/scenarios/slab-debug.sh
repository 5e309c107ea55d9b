# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What slab_debug names on the kernel's command line is debugged on the drop-in too.
# modules: tests/modules/faults
# guest: --append "slab_debug=FZPU,kmalloc-1k,overflowed kfence.sample_interval=0"
# guest: --expect "BUG (kmalloc-1k|overflowed) " --expect "WARNING:.* mm/sl[au]b"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
load keeper
load faults
fault overflow 700
check_match "SLUB reports a write behind kmalloc(700)" "$logged" 'kmalloc Redzone overwritten'
fault cache_overflow 200
check_match "... and behind an object of a cache that is named" "$logged" 'Right Redzone overwritten'
check "cifslab still serves the sizes that are not named" not fault on_slub 300
