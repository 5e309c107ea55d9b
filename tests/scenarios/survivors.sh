# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The memory that survivors pin in the own slabs where that is worst: on one CPU, and beyond a page.
# modules: tests/modules/scripted
# guest: --memory 400 --append "slab_nomerge init_on_alloc=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load_with_client
check_client "the survivors are counted" figure all-survivors 1
check_missed_goal "percent of SLUB's pages at the worst size" \
	"$(dmesg | sed -n 's/.*survives: \([0-9]*\)%.*/\1/p' | sort -n | tail -n 1)" 200 700
unload
