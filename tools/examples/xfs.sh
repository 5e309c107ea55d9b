# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# An XFS file server with COUNT files in its cache. They are in directories of 2000, and every
# tenth is fragmented: it has 8 to 71 extents, with holes between them.
#
#   cifslab compare --safe --no-misses --load loop xfs tools/examples/xfs.sh
COUNT=${COUNT:-10000}
work=$(mktemp -d)

mkdir "$work/share"
truncate -s 64G "$work/disk"
mkfs.xfs -q -l size=64m "$work/disk"
mount -t xfs -o loop "$work/disk" "$work/share"

# The extents are allocated but not written, so the disk holds little more than metadata.
awk -v count="$COUNT" -v share="$work/share" 'BEGIN {
	for (n = 0; n < count; n++) {
		print "open -f", share "/" int(n / 2000) "/customer-report-" n ".pdf"
		for (extent = 0; n % 10 == 0 && extent < 8 + n / 10 % 64; extent++)
			print "falloc", extent * 8192, 4096
		print "close"
	}
}' >"$work/commands"
for folder in $(seq 0 $(((COUNT - 1) / 2000))); do
	mkdir "$work/share/$folder"
done

trace-start write
xfs_io -f "$work/disk" <"$work/commands" >/dev/null
# This writes the log's changes back too. Their buffers would otherwise stay for up to a minute.
xfs_io -x -c freeze -c thaw "$work/share"
trace-stop

trace-start list
find "$work/share" -type f -size +0 | wc -l >"$work/fragmented"
trace-stop

[ "$(cat "$work/fragmented")" = $(((COUNT + 9) / 10)) ]
[ "$(find "$work/share" -type f | wc -l)" = "$COUNT" ]
umount "$work/share"
rm -r "$work"
