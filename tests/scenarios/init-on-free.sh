# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The kernel asks for memory to be wiped on free.
# modules: tests/modules/scripted
# guest: --append "init_on_alloc=0 init_on_free=1"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

load_with_client
client create wiped 200 0
client alloc 2 0
check "init_on_free wipes a freed object" client contents_after free zero
check "... and so it comes back zeroed" client contents_after alloc zero
unload
