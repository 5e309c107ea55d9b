# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A tree is unpacked and read back from the disk. Attributes too large for an inode fill mbcache.

prepare() {
	mkdir -p /mnt && mkfs.ext4 -qF -E lazy_itable_init=0 /dev/ram0 64M &&
		mount -t ext4 /dev/ram0 /mnt
}

work() {
	tar -C /mnt -xf /tree.tar && /load label /mnt/uapi/linux/*.h && snapshot && sync &&
		echo 3 >/proc/sys/vm/drop_caches && (cd /mnt && md5sum -cs /tree.md5)
}

finish() {
	umount /mnt && e2fsck -fn /dev/ram0
}
