# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What the rest of the kernel does with slab memory: zero-copy sends, and memory hot-add.
# kernels: 6.1 6.12 [matrix] sid
# modules: tests/modules/scripted
# guest: --append "slab_nomerge mem=512M memhp_default_state=online_kernel"
# guest: --expect "WARNING:.* cifslab_report"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

load_with_client
check_client "many small caches on one CPU take about what SLUB's do" figure few "$SEED"

ip link set lo up
check_client "an object that is sent and freed arrives intact" zero_copy

check_client "objects in hot-added memory are freed" hot_add 0x30000000 0x8000000
check_client "an address in a hole is safe" hole 0x28000000
unload
