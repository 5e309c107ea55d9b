#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A guest's init: run /job and power off. The job's output and the verdict
# leave by a port of their own, where no kernel message can cut into them.

/bin/busybox --install -s /bin 2>/dev/null
export PATH=/bin:/sbin:/usr/bin:/usr/sbin
mkdir -p /proc /sys /dev /tmp
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mount -t debugfs debugfs /sys/kernel/debug
cd /

exec >"/dev/${guest_port:?}" 2>&1
stty -onlcr <&1
echo guest-started
sh -c '. /aliases; . /job' /job </dev/null
echo "guest-verdict: $?"
# Changing the settings waits until all output has left.
stty onlcr <&1
poweroff -f
