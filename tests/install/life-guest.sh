#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The init of life.sh's server. It speaks to guest.py as scripts/guest-init.sh does. The initramfs
# has loaded ext4, and with it jbd2; the kernel loads sch_hfsc when tc asks for it.
# Under systemd it runs as a service; otherwise it runs the unit's command itself.
export PATH=/usr/sbin:/usr/bin:/usr/local/bin
exec >"/dev/${guest_port:?}" 2>&1
stty -onlcr <&1
echo guest-started

unit=/etc/systemd/system/sysinit.target.wants/cifslab.service
[ -d /sys/kernel/debug/slab ] || mount -t debugfs none /sys/kernel/debug
[ $$ != 1 ] || [ ! -f $unit ] || sed -n 's/^ExecStart=-//p' $unit | sh 2>/dev/null
mount /dev/vda /mnt && echo written >/mnt/file && umount /mnt && echo "works ext4"
tc qdisc add dev lo root handle 1: hfsc &&
	seq 2000 | sed 's/.*/class add dev lo parent 1: classid 1:& hfsc ls m2 1kbit/' |
	tc -batch - && echo "works sch_hfsc"
for module in ext4 jbd2 sch_hfsc; do
	if [ -e /sys/module/cifslab/holders/$module ] ||
		grep -qs attached /sys/module/cifslab/clients/$module/state; then
		echo "on cifslab"
	elif [ -e /sys/module/$module ]; then
		echo "on stock"
	fi
done
echo "version $(cat /sys/module/cifslab/version 2>/dev/null)"
dmesg | sed -n 's/.*cifslab: loading the stock /logged /p'
[ ! -f /run/cifslab-cifslab ] || echo "logged attaching: $(cat /run/cifslab-cifslab)"
if command -v cifslab >/dev/null; then
	cifslab status --json >/run/status
	echo "status $?"
	sed -n 's/.*"allocator": "\([a-z]*\)".*/named \1/p' /run/status
	sed -n 's/^"saved_bytes": \(.*\),/saved \1/p' /run/status
	cifslab show | sed -n 's/^\(kmalloc-[^ ]*\) .*/class \1/p'
fi

echo "guest-verdict: 0"
stty onlcr <&1
echo o >/proc/sysrq-trigger
# Init must outlive the power-off, and the root is gone before that.
while :; do :; done
