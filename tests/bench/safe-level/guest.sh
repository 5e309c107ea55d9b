# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Print the rows that figures.ko logs for $PARTS, for run.py.
set -e
dmesg -n 4
insmod cifslab.ko
insmod figures.ko parts="$PARTS"
dmesg | sed -n 's/^\(\[[^]]*\] \)\{0,1\}\([a-z]* |\)/\2/p'
