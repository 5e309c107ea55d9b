# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The demo, inside the guest: SLUB's histogram above cifslab's, and then a real module.
set -e
debugfs=/sys/kernel/debug

if ! insmod cifslab.ko; then
	dmesg | tail -n 2
	echo "error: cifslab.ko did not load. Are the headers those of Linux $(uname -r)?"
	exit 1
fi
geometry=$(awk '$1 == "L1" { print "line=" $2, "sets=" $3 }' $debugfs/cifslab/geometry)
# shellcheck disable=SC2086
if ! insmod example.ko size="$SIZE" count="$COUNT" $geometry 2>/dev/null; then
	dmesg | grep -E '(cifslab: cannot|example:) ' | tail -n 1
	exit 1
fi

echo
echo "$COUNT objects of $SIZE bytes on Linux $(uname -r), by L1 set"
echo
awk -v HEIGHT=6 -v live="$((SIZE * COUNT))" '
# Draw a column of "#" for each set, to the same scale on both sides.
function chart(side, title,    rows, level, set, line) {
	rows = int((most[side] * HEIGHT + scale - 1) / scale)
	for (level = rows; level > 0; level--) {
		line = level == rows ? sprintf("%-7s%6d|", title, most[side]) : sprintf("%14s", "|")
		for (set = 0; set < sets; set++)
			line = line (objects[side, set] * HEIGHT > (level - 1) * scale ? "#" : " ")
		sub(/ +$/, "", line)
		print line
	}
	line = sprintf("%14s", "+")
	for (set = 0; set < sets; set++)
		line = line "-"
	print line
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
	chart(0, "SLUB")
	chart(1, "cifslab")
	line = sprintf("%-14s", "starts on set")
	for (set = 0; set < sets; set += 8)
		line = line sprintf(set + 8 < sets ? "%-8d" : "%d", set)
	print line
	print ""
	row("", "SLUB", "cifslab")
	row("sets used", used[0] " of " sets, used[1] " of " sets)
	row("fullest set", most[0] " objects", most[1] " objects")
	row("memory", memory(0), memory(1))
}' $debugfs/cifslab_example/slub $debugfs/cifslab/caches/example/sets \
	$debugfs/cifslab/caches/example/stats

rmmod example
rmmod cifslab

# shellcheck source=scripts/demo-flower.sh
[ ! -f demo-flower.sh ] || . ./demo-flower.sh
