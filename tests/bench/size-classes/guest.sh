# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
set -e
dmesg -n 4
insmod cifslab.ko
insmod calls.ko
dmesg | sed -n 's/^[^|]*] |/|/p' | sed 's/^| alloc + free/\n&/'
