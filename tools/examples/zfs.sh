# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A ZFS file server with COUNT small files in its cache, in directories of 2000. ZFS allocates
# through spl.ko, so that is the module to enable. The pool is a file, and is destroyed at the end.
COUNT=${COUNT:-10000}
work=$(mktemp -d)

truncate -s 8G "$work/disk"
zpool create -o cachefile=none -m "$work/share" cifslab-example "$work/disk"
for folder in $(seq 0 $(((COUNT - 1) / 2000))); do
	mkdir "$work/share/$folder"
done

trace-start write
awk -v count="$COUNT" -v share="$work/share" 'BEGIN {
	for (n = 0; n < count; n++) {
		file = share "/" int(n / 2000) "/customer-report-" n ".txt"
		print n >file
		close(file)
	}
}'
zpool sync cifslab-example
trace-stop

trace-start list
find "$work/share" -type f -size +0 | wc -l >"$work/found"
trace-stop

[ "$(cat "$work/found")" = "$COUNT" ]
zpool destroy cifslab-example
rm -r "$work"
