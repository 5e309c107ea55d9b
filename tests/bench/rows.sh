# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Print the rows that rows.ko logs when it is loaded with $PARAMETERS, for counts.py.
set -e
dmesg -n 4
insmod cifslab.ko
insmod rows.ko ${PARAMETERS:+"$PARAMETERS"}
dmesg | sed -n 's/^\(\[[^]]*\] \)\{0,1\}\([a-z]* |\)/\2/p'
