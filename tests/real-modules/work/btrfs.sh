# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A tree is unpacked, read back from the disk, and scrubbed.

prepare() {
	mkdir -p /mnt /var/lib && mkfs.btrfs -qf /dev/ram0 && mount -t btrfs /dev/ram0 /mnt
}

work() {
	tar -C /mnt -xf /tree.tar && snapshot && sync && echo 3 >/proc/sys/vm/drop_caches &&
		(cd /mnt && md5sum -cs /tree.md5) && /load scrub /mnt
}

finish() {
	umount /mnt && btrfs check /dev/ram0
}
