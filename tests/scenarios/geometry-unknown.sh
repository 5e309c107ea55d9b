# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A CPU that does not describe its caches.
# guest: --cpu qemu64,level=1,xlevel=0x80000001
# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
check_match "the default is admitted" "$(cat $DEBUGFS/geometry)" '^L1 64 64 8 4096 default$'
rmmod cifslab
