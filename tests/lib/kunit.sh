# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Runs one KUnit suite. Its results go to the console, for kunit.py.
set -e

# shellcheck disable=SC2086
insmod cifslab.ko ${PARAMETERS:-}
echo "cifslab-test: KUnit begins" >/dev/kmsg
insmod suite.ko seed="$SEED"
rmmod "$(awk 'NR == 1 { print $1 }' /proc/modules)"
rmmod cifslab
