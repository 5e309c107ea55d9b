# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: load and unload each of $MODULES, and store a tree in each of $FILE_SYSTEMS.

# shellcheck source=tests/lib/guest.sh
. /guest.sh

saw_no_misuse() {
	! new_messages | grep -E 'cifslab: .*cache|Unknown symbol' | sed 's/^/# /' | grep .
}

note_caches() {
	awk 'NR > 1 { print $1, $10 }' $DEBUGFS/stats >>/tmp/caches
}

# stores_tree FILE_SYSTEM
stores_tree() {
	blkdiscard /dev/ram0 2>/dev/null || dd if=/dev/zero of=/dev/ram0 bs=1M count=4 2>/dev/null
	modprobe "$1" && yes | "/sbin/mkfs.$1" /dev/ram0 >/dev/null &&
		mount -t "$1" /dev/ram0 /mnt && tar -C /mnt -xf /tree.tar && sync &&
		echo 3 >/proc/sys/vm/drop_caches && (cd /mnt && md5sum -cs /tree.md5) &&
		rm -r /mnt/uapi && umount /mnt && modprobe -r "$1" && saw_no_misuse
}

load cifslab
mkdir /mnt
modprobe brd rd_nr=1 rd_size=409600
modprobe -a crc32c_generic crc32_generic nls_utf8
for name in $FILE_SYSTEMS; do
	check "$name stores a tree" stores_tree "$name"
done

for name in $MODULES; do
	# Some need their hardware, and some never unload.
	if ! error=$(modprobe "$name" 2>&1); then
		echo "# $error"
		check "$name gives up cleanly" saw_no_misuse
		continue
	fi
	note_caches
	modprobe -r "$name" 2>/dev/null
	check "$name loads" saw_no_misuse
done
echo "# caches served by: $(sort -u /tmp/caches | cut -d ' ' -f 2 | sort | uniq -c | xargs)"
