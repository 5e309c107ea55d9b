# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A cache whose only live object is KFENCE's outlasts cifslab.
# kernels: 6.12 [matrix] sid hardened
# modules: tests/modules/safe
# guest: --append kfence.sample_interval=1

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load keeper
load cifslab
load safe
check "KFENCE guards an object of a class" run_in safe hand_over_guarded
rmmod safe cifslab
check "its cache stays" grep -q '^cifslab-kmalloc.*-1248:safe:' /proc/slabinfo
check "and the object can be freed" rmmod keeper
