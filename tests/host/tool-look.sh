# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# show, report and top, on a saved copy of debugfs; and the manual.
# needs: jq:jq gnuplot-nox:gnuplot tmux:tmux

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

check_equal "evenness and waste" \
	"$(query '[.caches[] | [.sets_used, .evenness, .waste, .stats.new_key]]' show --from debugfs)" \
	'[[1,0.25,0.0625,7],[4,1,0.03125,7]]'
check_match "one cache has a histogram" "$("$TOOL" show --from debugfs even)" '^ +3 +2  ##$'
check_match "names stay text in the terminal" "$("$TOOL" show ./debugfs)" '\\x1b\[31m +256'
check_equal "top and report have JSON too" \
	"$(query .l1.sets top --from debugfs) $(query .l1.sets report --from debugfs)" '4 4'
for file in geometry caches/even/stats caches/even/sets; do
	as_saved "$file as people save it" debugfs/$file show --json --from debugfs
done

"$TOOL" report --from debugfs -o page.html
check_equal "the page has a heat map, the waste and two histograms" "$(grep -c '^<svg' page.html)" 4
check_equal "whose groups are all opened and closed" \
	"$(grep -oE '<g[ >]' page.html | wc -l)" "$(grep -o '</g>' page.html | wc -l)"
check_equal "a name is text in the table, two pictures and a heading" \
	"$(grep -c '&#60;b&#62;' page.html)" 4
check_equal "and nowhere markup or a command" "$(grep -cE '<b>|row-name' page.html) $(echo pwned*)" '0 pwned*'
check_equal "the page loads nothing" "$(grep -cE "(src|href) ?= ?[\"'][^#d]" page.html)" 0
cp page.html before
PATH=/nowhere "$TOOL" report --from debugfs -o page.html 2>message
check_match "a missing gnuplot is named" "$(cat message)" 'install it .*gnuplot-nox'
check "and the old page stays" cmp page.html before

terminal() {
	tmux -S "$scratch/tmux" "$@"
}

# shows REGEX: the screen soon does.
shows() {
	for _ in $(seq 300); do
		terminal capture-pane -p | grep -qE -e "$1" && return
		sleep 0.1
	done
	terminal capture-pane -p | sed 's/^/# /'
	return 1
}

top="'$TOOL' top --delay 0.1 --from debugfs; echo status \$?"
terminal -f /dev/null new-session -d -x 80 -y 24 "$top; read -r _; $top; read -r _"
check "top starts at the largest cache" shows '^even: objects by L1 set'
check "with its evenness" shows '^even .* 100.0%'
terminal send-keys Down
check "an arrow selects the next" shows '^<b>.*x1b\[31m: objects'
sed -i 's/^objects 8/objects 77/' debugfs/caches/even/stats
check "the figures are live" shows '^even +256 +77 '
terminal send-keys s
check "s changes the order" shows 'now by objects'
terminal resize-window -x 20 -y 4
terminal send-keys q
terminal resize-window -x 80 -y 24
check "q quits, also in a tiny window" shows '^status 0'
terminal send-keys Enter
shows '^even: objects' && mv debugfs/geometry geometry
check "an error outlasts the screen" shows 'geometry: No such file'
mv geometry debugfs
terminal kill-server

refused "top without a terminal" 'needs a terminal' top --from debugfs
refused "an unknown cache" "no cache 'odd'" show --from debugfs odd
refused "another folder" 'should be a copy of /sys/kernel/debug/cifslab' show --from .

# damaged TITLE REGEX FILE COMMAND...
damaged() {
	cp "debugfs/$3" original
	"${@:4}" <original >"debugfs/$3"
	refused "$1" "debugfs/$3:$2" show --from debugfs
	mv original "debugfs/$3"
}
damaged "sets cut between rows" '3: only 2 of 4 sets' caches/even/sets head -n 3
damaged "sets cut within a row" '5: .*cut off' caches/even/sets head -c -3
damaged "cut stats" "8: 'bytes' is missing" caches/even/stats head -n 8
damaged "a word for a number" "4: 'many'" caches/even/stats sed 's/^size .*/size many/'
damaged "no sets" '2: no cache has this geometry' geometry sed 's/ 4 / 0 /'

missing=
for command in $("$TOOL" --help | awk '/^  [a-z]/ { print $1 }'); do
	for option in $("$TOOL" "$command" --help | grep -oE -e '--[a-z0-9-]+' || echo --none); do
		sed 's/\\-/-/g' "$ROOT/tools/cifslab.1" | grep -e "$option" >/dev/null || missing+=" $option"
	done
done
check_equal "the man page has every option" "$missing" ""
