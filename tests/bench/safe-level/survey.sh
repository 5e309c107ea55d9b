# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Print the instructions of a pair of calls without a survey and during one, for run.py.
set -e
insmod stock.ko
cd /sys/module/stock/parameters
# row TITLE CASE
row() {
	echo "$2" >run
	alone=$(cat result)
	cifslab survey -- sh -c "echo $2 >run" >/dev/null 2>&1
	echo "survey | $1 | $alone | $(cat result)"
}
row "a module" "cost_of_pair 256"
row "the core kernel" cost_of_core_pair
