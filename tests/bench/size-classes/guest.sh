# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Print the rows that calls.ko logs, for run.py.
set -e
dmesg -n 4
insmod cifslab.ko
insmod calls.ko
dmesg | sed -n 's/^[^|]*] \([a-z]* |\)/\1/p'
