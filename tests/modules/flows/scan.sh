# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The workload of Documentation/tracing.md.
for module in flows flows_cifslab; do
	trace-start $module
	echo 100 >/sys/module/$module/parameters/scan
done
