# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# An AMD CPU describes its caches in other leaves.
# modules: tests/modules/scripted
# guest: --cpu EPYC
# shellcheck source=tests/lib/guest.sh
. /guest.sh

load_with_client
check_match "L1 comes from the CPU" "$(cat $DEBUGFS/geometry)" '^L1 64 (32 16 2048|64 8 4096) cpuid$'
client create cache 1024 0
client alloc 256 0
check_match "all sets are used" "$(cat $DEBUGFS/caches/cache/histogram)" 'on (32 of 32|64 of 64) sets'
unload
