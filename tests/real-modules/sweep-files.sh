# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: store a tree in each of $FILE_SYSTEMS, which are converted.

# shellcheck source=tests/lib/guest.sh
. /guest.sh

saw_no_misuse() {
	! new_messages | grep -E 'cifslab: .*cache|Unknown symbol' | sed 's/^/# /' | grep .
}

# stores_tree FILE_SYSTEM
stores_tree() {
	blkdiscard /dev/ram0 2>/dev/null || dd if=/dev/zero of=/dev/ram0 bs=1M count=4 2>/dev/null
	modprobe "$1" && grep -q "$LEVEL" "/sys/module/$1/notes/.note.cifslab" &&
		yes | "/sbin/mkfs.$1" /dev/ram0 >/dev/null &&
		mount -t "$1" /dev/ram0 /mnt && tar -C /mnt -xf /tree.tar && sync &&
		echo 3 >/proc/sys/vm/drop_caches && (cd /mnt && md5sum -cs /tree.md5) &&
		rm -r /mnt/uapi && umount /mnt && rmmod "$1" && saw_no_misuse
}

modprobe cifslab || exit
new_messages >/dev/null
mkdir /mnt
modprobe brd rd_nr=1 rd_size=409600
modprobe -a crc32c_generic crc32_generic nls_utf8
for name in $FILE_SYSTEMS; do
	check "$LEVEL: $name stores a tree" stores_tree "$name"
done
