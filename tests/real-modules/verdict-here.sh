# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: run "cifslab compare --here" with $OPTIONS on /example.sh, and print its JSON.

# shellcheck source=tests/real-modules/meters.sh
. /meters.sh

enter_cgroup || exit
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
ip link set lo up
touch_memory
# As in deployment.sh.
export PACKETS_EACH=$((100000 / COUNT + 1))
# shellcheck disable=SC2086
/opt/bin/cifslab compare --here --yes --json --symvers /Module.symvers $OPTIONS /example.sh \
	2>/dev/console
