# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The benchmark driver's arithmetic, tables and pictures, on made-up results.
# needs: python3:python3 gnuplot-nox:gnuplot
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
bench=$PWD/tests/bench/bench.py
cd "$work" || exit 1

cat >good.csv <<'END'
format,kernel,machine,suite,benchmark,size,count,threads,contestant,trial,metric,unit,value
1,6.12,"A, B",placement,ring,256,256,1,slub,0,hop,ns,5
1,6.12,"A, B",placement,ring,256,256,1,slub,1,hop,ns,8
1,6.12,"A, B",placement,ring,256,256,1,slub,2,hop,ns,10
1,6.12,"A, B",placement,ring,256,256,1,spaced,0,hop,ns,2
1,6.12,"A, B",placement,ring,256,256,1,spaced,1,hop,ns,2
1,6.12,"A, B",placement,ring,256,256,1,spaced,2,hop,ns,2
1,6.12,"A, B",threads,larson,64,10,1,slub,0,operation,ns,30
1,6.12,"A, B",threads,larson,64,10,2,slub,0,operation,ns,20
1,6.12,"A, B",threads,counted,64,10,2,slub,0,sharing,%,0
1,6.12,"A, B",threads,counted,64,10,2,spaced,0,sharing,%,7
END

shown=$("$bench" show good.csv --pictures pictures)
check_match "a ratio is the median of the trials' ratios, with half their quartile distance" \
	"$shown" 'ring/256x256 +\| hop, ns +\| 8.00 ±16% +\| 0.25× ±20% '
check_match "a speed is the geometric mean of the trials, and too wide an interval withholds it" \
	"$shown" 'ring/256x256 +\| slub, 8.00 ns per hop \| too noisy \(1.53–8.87\)'
check_match "... but a narrow one does not" "$("$bench" show <(sed '2s/5$/9/; 3s/8$/9/' good.csv))" \
	'per hop \| 4.66× \(4.01–5.42\)'
check_match "scaling is throughput over one thread's" "$shown" 'larson/64x10/2cpus +\| 1.50× '
check_match "a baseline of zero gives values, not ratios" "$shown" 'sharing, % +\| 0 +\| 7.00 '
check "a picture is drawn" grep -q '>spaced<' pictures/ring-hop-6.12.svg

{ printf '\xef\xbb\xbf' && sed 's/$/,note\r/' good.csv && printf '\r\n'; } >windows.csv
check_equal "a byte order mark, CRLF, a blank line and another column change nothing" \
	"$("$bench" show windows.csv)" "$shown"
sed '1s/.*/\U&/; s/,\([^ ]\)/;\1/g' good.csv | iconv -t UTF-16 >sheet.csv
check_equal "nor do UTF-16, semicolons and a header in capitals" \
	"$("$bench" show sheet.csv)" "$shown"
# alike TITLE SED_SCRIPT
alike() {
	sed "$2" good.csv >saved.csv
	check_equal "$1" "$("$bench" show saved.csv)" "$shown"
}
alike "nor do spaces after the commas" 's/,\([^ ]\)/, \1/g'
alike "... a host, an empty column and another order" 's/\(.*\),\(.*\)/web01,\2,,\1/'
alike "... a title and a row of totals" $'1i Results,,\n$a Total,,,,,,,,,,,,86'
alike "... whole numbers with decimals" 's/,256,256,/,256.0,"256,00",/; s/^1,/1.0,/'
alike "... decimal commas" 's/,\([^ ]\)/;\1/g; 1!s/$/,00/'
sed 's/,256,256,/,"1,024",2 048,/; s/,\(5\|8\|10\)$/,"\1,000.0"/' good.csv >grouped.csv
check_match "marks set off thousands" "$("$bench" show grouped.csv)" 'ring/1024x2048 +\| hop, ns +\| 8,?000'
check_match "an ASCII terminal gets the table too" \
	"$(PYTHONIOENCODING=ascii "$bench" show good.csv)" '0.25\? '
cat good.csv good.csv >joined.csv
check_match "joined files pool their trials" "$("$bench" show joined.csv)" '8.00 ±23% '
sed '2s/5$/0.1/' good.csv >noisy.csv
check_match "a figure whose trials disagree widely is withheld" "$("$bench" show noisy.csv)" \
	'hop, ns +\| too noisy +\| too noisy '

sed "s/spaced/a_b'\`touch ran\`|<i>/; s/,ring,/,..\/ring,/" good.csv >names.csv
check_match "names stay text in tables" "$("$bench" show names.csv --pictures named)" 'ran\\`\\\|\\<i'
check "names stay text in pictures" grep -q 'a_b..touch ran.|&lt;i' named/.._ring-hop-6.12.svg
check "names run nothing" not test -e ran
sed 's/A, B/A,\xc2\xa0B/' good.csv >spaces.csv
check_match "a no-break space in a name is a space" "$("$bench" show spaces.csv)" 'A, B'

refused() {
	sed "$3" good.csv >bad.csv
	check_refused "$1" "$2" "$bench" show bad.csv
}
refused "a later format" "line 3: its format is '2'" '3s/^1/2/'
refused "a missing column" "line 1: the header lacks unit" '1s/unit/units/'
refused "a row cut short" "line 4: 12 fields" '4s/,10$//'
refused "a value that is no measurement" "line 2: 'nan'" '2s/5$/nan/'
refused "a mark that may be either" "line 2: '5.125' is ambiguous" 's/,\([^ ]\)/;\1/g; 2s/5$/5.125/'
refused "an empty name" "line 2: the cell for the benchmark is empty" '2s/ring//'
check_refused "a missing gnuplot's package is named" 'apt install gnuplot-nox' \
	env PATH=/nowhere "$(python3 -c 'import sys; print(sys.executable)')" "$bench" show good.csv --pictures none
refused "a file without rows" "holds no results" '1!d'
check_refused "a bad FILTER" "not a regular expression" env FILTER='(' "$bench" run
check_match "a timed guest's caption says how L2 sees its memory" \
	"$(cd "${bench%/*}" && python3 -Bc 'import bench; print(bench.describe(bench.Guest("um", 1)))')" \
	', on (huge|small) pages that L2 sees as (contiguous|scattered)$'

mkdir pages
printf '%s\n' before '<!-- bench ratios: /ring/ -->' stale '<!-- end -->' between \
	'<!-- bench sizes: unmeasured -->' kept '<!-- end -->' >pages/page.md
"$bench" document good.csv --pages pages >/dev/null 2>&1
check_equal "a page's marked table is rewritten, and nothing else" \
	"$(grep -oE 'before|stale|0.25×|larson|between|kept' pages/page.md | xargs)" \
	"before 0.25× between kept"
check "a timed table says when the caches are unknown" grep -q 'caches not recorded' pages/page.md
check "the ring's picture is drawn" grep -q '>cifslab<' pages/ring.svg

printf '%s\n' '<!-- bench sizes: /ring/ -->' '<!-- end -->' '<!-- misses other -->' foreign \
	'<!-- end -->' >>pages/page.md
{ cat good.csv && sed -n 's/ring,256/ring,512/p' good.csv; } >more.csv
"$bench" document more.csv --pages pages >/dev/null 2>&1
cp -r pages before
check_match "a run that measured part of a table names what it lacks" \
	"$("$bench" document good.csv --pages pages 2>&1 | xargs -d '\n')" \
	'measure ring/512x256 too.*measure ring of 256 at 512 too'
check "and leaves the tables and the picture whole" diff -r before pages
check "another program's table stays" grep -q foreign pages/page.md
