# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The demo, inside the guest: SLUB's histogram beside cifslab's.
set -e
debugfs=/sys/kernel/debug

insmod cifslab.ko
geometry=$(awk '$1 == "L1" { print "line=" $2, "sets=" $3 }' $debugfs/cifslab/geometry)
# shellcheck disable=SC2086
if ! insmod example.ko size="$SIZE" count="$COUNT" $geometry 2>/dev/null; then
	dmesg | grep -E '(cifslab: cannot|example:) ' | tail -n 1
	exit 1
fi

echo
echo "$COUNT objects of $SIZE bytes on Linux $(uname -r), by the L1 set that each starts on"
echo
awk -v live="$((SIZE * COUNT))" '
function bar(n,    text) {
	for (n = n * 28 / scale; n > 0; n--)
		text = text "#"
	return text
}
function row(title, left, right) {
	printf "%-14s%-35s%s\n", title, left, right
}
function memory(side) {
	return sprintf("%d KiB (%d%% of the objects)", bytes[side] / 1024,
		       bytes[side] * 100 / live + 0.5)
}
{ side = FILENAME ~ /slub$/ ? 0 : 1 }
$1 == "bytes" { bytes[side] = $2 }
$1 ~ /^[0-9]+$/ {
	objects[side, $1] = $2
	sets = $1 + 1
	used[side] += $2 > 0
	if ($2 > most[side])
		most[side] = $2
}
END {
	scale = most[0] > most[1] ? most[0] : most[1]
	row("set", "SLUB", "cifslab")
	for (set = 0; set < sets; set++)
		row(set, sprintf("%-5d %s", objects[0, set], bar(objects[0, set])),
		    sprintf("%-5d %s", objects[1, set], bar(objects[1, set])))
	print ""
	row("", "SLUB", "cifslab")
	row("sets used", used[0] " of " sets, used[1] " of " sets)
	row("fullest set", most[0] " objects", most[1] " objects")
	row("memory", memory(0), memory(1))
}' $debugfs/cifslab_example/slub $debugfs/cifslab/caches/example/sets \
	$debugfs/cifslab/caches/example/stats

rmmod example
rmmod cifslab
