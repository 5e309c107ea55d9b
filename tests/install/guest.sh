# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
set -e
for client in example plain; do
	modprobe $client
	head -n 1 /sys/kernel/debug/cifslab/caches/$client/histogram
	rmmod $client cifslab
done
