# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The bounds on the rows that figures.ko logs, for the scenarios.

# column TABLE ROW NUMBER: the first number in that column, of the rows that begin with ROW.
column() {
	dmesg | grep -F "$1 | $2" | awk -F ' [|] ' -v n="$3" '{ print $n + 0 }' | sort -n
}

# at_most LIMIT TITLE TABLE ROW COLUMN
at_most() {
	local value

	value=$(column "$3" "$4" "$5" | tail -n 1)
	check "$2: $value, at most $1" test "$value" -le "$1"
}

# check_spread 'SIZE:BOUND...': those sizes are known to miss their goal, and must reach the bound.
check_spread() {
	local size least bound value column

	for size in 308 632 752 1232 2112; do
		least=$((size > 2000 ? 1200 : 2000))
		bound=$(echo " $*" | sed -n "s/.* $size:\([0-9]*\).*/\1/p")
		for column in 5 6; do
			value=$(column spread "$size |" $column)
			check_missed_goal "of $least objects of $size bytes, those that do not fit L2" \
				$((least > value ? least - value : 0)) 0 $((least - ${bound:-least}))
		done
	done
	at_most 115 "memory in percent, on average" memory "" 5
	at_most 135 "... and at worst" memory "" 6
}
