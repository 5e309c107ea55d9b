# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Listings, traces and numbers in the shapes in which people have them.
# needs: jq:jq xz-utils:xz zstd:zstd gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

advise=(advise --cache 32K:8:64 --l2 512K:8:64 --cpus 2 --page-size 4k)
clean=$("$TOOL" "${advise[@]}" --json slabinfo) || exit

# alike TITLE [NOTE]: the listing on standard input gives slabinfo's result, with that note or none.
alike() {
	local result

	result=$("$TOOL" "${advise[@]}" --json - 2>notes)
	[ "$result" = "$clean" ] || echo "a different result" >notes
	check_match "$1" "$(xargs -0 <notes)" "${2:-^$}"
}

# rows AWK_STATEMENT: for each cache of slabinfo.
rows() {
	awk "NR > 2 { $1 }" slabinfo
}

# shellcheck disable=SC2016
{
	slabtop() {
		echo ' Active / Total Objects (% used)    : 9740 / 9776 (99.6%)'
		echo ' Minimum / Average / Maximum Object : 0.06K / 0.14K / 2.00K'
		echo
		echo '  OBJS ACTIVE  USE OBJ SIZE  SLABS OBJ/SLAB CACHE SIZE NAME'
		rows 'printf "%6d %6d  99%% %7.2fK %6d %8d %9dK %s\n", $3, $2, $4 / 1024, 10, $5, 40 * $6, $1'
	}
	slabtop | alike "slabtop -o"
	slabtop | tr . , | alike "with a decimal comma"
	{ echo 'Cache   Num  Total   Size  Pages'; rows 'print $1, $2, $3, $4, $5'; } | alike "vmstat -m"
	rows 'print $1, $2, $3, $4, $5, $6' | alike "rows trimmed to their numbers"
	sed 's/: slabdata.*/.../' slabinfo | alike "rows trimmed with dots"
	{ echo 'slabinfo - version: 1.1 (SMP)'; rows 'print $1, $2, $3, $4, $3 / $5, $3 / $5, $6, ": 252 126"'; } |
		alike "version 1.1"
	rows 'print "|", $1, "|", $2, "|", $3, "|", $4, "|", $5, "|", $6, "|"' | alike "a Markdown table"
}
sed 's/^/> /' slabinfo | alike "mail quoting"
sed 's/^/>>> /' slabinfo | alike "three replies deep"
sed 's/^large.*/**&**/; s/^few/**few**/' slabinfo | alike "Markdown's bold"
sed 's/^large.*/& <-- this one grows/' slabinfo | alike "a remark after a row"
sed 's/9000/9,000/' slabinfo | alike "a thousands mark"
grep -Hn tunables slabinfo | alike "grep -Hn"
sed 's/^/[  12.345678] /' slabinfo | alike "time stamps"
sed -e '1i Linux box 6.1.0-13-amd64 #1 SMP PREEMPT_DYNAMIC Debian 6.1.55-1 (2023-09-29) x86_64' \
	-e '1i Mem:  30832  18284  12548  0  24  11916' -e '3a ...' -e '4a --' \
	-e '$a I saw 100 200 and then 300 objects.' slabinfo |
	alike "other lines around and inside" 'skipped lines 1-2, 6, 8, 11:'
{ sed 's/ 400 / 300 /' slabinfo; cat slabinfo; } | alike "two dumps" 'come again in lines 9-12, .*last row'
for packer in gzip xz 'zstd -q'; do
	$packer <slabinfo | alike "through ${packer% *}"
done

# sheet HEADER AWK_CELLS [SEPARATOR]: slabinfo's caches as a spreadsheet saves them.
sheet() {
	echo "${1//,/${3:-,}}"
	rows "OFS = \"${3:-,}\"; print $2"
}
# shellcheck disable=SC2016
{
	names=name,active_objs,num_objs,objsize,objperslab,pagesperslab cells='$1, $2, $3, $4, $5, $6'
	for separator in ',' ', ' ';' '	' ' | '; do
		sheet $names "$cells" "$separator" | alike "cells between '$separator'"
		sheet $names "$cells" "$separator" | sed 1d | alike "... without a header"
	done
	for separator in ',' ';' '	' ' '; do
		sheet 'pagesperslab,objsize,host,name,objperslab,active_objs' '$6, $4, "web01", $1, $5, $2' \
			"$separator" | alike "another order and a host, between '$separator'"
	done
	sheet ',Cache Name,,Object Size,In Use,Objects per slab,Notes' '"", $1, "", $4, $2, $5, "\"a,\nb\""' |
		alike "empty columns, other names, and notes of two lines"
	sheet Size,Pages,Cache,Num,Total '$4, $5, $1, $2, $3' | alike "vmstat's names"
	slabtop | tr -s ' ' ';' | sed 1,3d | alike "slabtop cut at its blanks"
	tr -s ' ' , <slabinfo | alike "slabinfo cut at its blanks"
	sheet $names "$cells" | sed 's/[^,]*/"&"/g' | alike "quotes around every cell"
	for number in '"9,000"' 9000.0 '9 000' $'9\xc2\xa0000' $'9\xe2\x80\xaf000' "9'000" '"9,000.00"' 9.00E+03; do
		sheet $names "$cells" | LC_ALL=C sed "s/9000/$number/" | alike "the number $number"
	done
	sheet $names "$cells" ';' | sed 's/9000;9024/9.000;9.024/' | alike "points that set off thousands"
	sheet $names "$cells" ';' | sed '2s/[0-9][0-9]*/&,000/g' | alike "three decimals after a comma"
	for totals in 'Total,9740,9776,,,' Total,9740,9776,3392,112,14 ',9740,9776,,,' 'Yhteensa,9740,,,,'; do
		{ sheet $names "$cells" && echo "$totals"; } | alike "the row $totals" 'left out the totals in line 6$'
	done
	{ echo 'Slabs of web01,,,,,' && echo ,,,,, && sheet $names "$cells"; } | alike "a title" 'skipped line 1:'
	sed 's/^/web01: /' slabinfo | alike "pdsh's host before each row"
	sheet $names "$cells" >good.csv
}

# unclear TITLE REGEX SED_SCRIPT
unclear() {
	sed "$3" good.csv >bad
	refused "$1" "^cifslab: bad:$2" "${advise[@]}" bad
}
unclear "9.000 alone" "2: '9.000' is ambiguous: it may be 9 or 9000" 's/9000/9.000/'
unclear "half an object" "2: '9000.5' is no whole" 's/9000/9000.5/'
unclear "a comma without quotes" '2: .*7 cells.*needs quotes' 's/9000/9,000/'
unclear "an empty size" '3: the cell for the object size is empty' 's/,256,/,,/'
unclear "no column of sizes" '1: .*no column for the object size' '1s/name,/name,host,/; 1s/objsize/x/'
unclear "a column twice" "1: two columns are called 'objsize'" '1s/num_objs/objsize/'
unclear "a host and no header" '1: without a header' '1d; s/^/web01,/'
unclear "an open quote" '3: a quote is never closed' 's/^medium/"&/'
printf 'PK\3\4\24\0' >bad
refused "a workbook" 'save the sheet as CSV' advise bad

# top_size SIZE OBJECTS_IN_A_SLAB
top_size() {
	echo "100 100 100% $1 5 $2 40K name" | query '.caches[0].size' "${advise[@]}" - 2>&1 | xargs -0
}
check_equal "slabtop's 0.12K is 120 or 128 bytes, by the objects in a slab" \
	"$(top_size 0.12K 34 | xargs) $(top_size 0.12K 32 | xargs)" '120 128'
check_match "a note says where it stays open" "$(top_size 2.12K 15)" 'two sizes possible in line 1'

# damaged TITLE REGEX SED_SCRIPT
damaged() {
	sed "$3" slabinfo >bad
	refused "$1" "^cifslab: bad:$2" "${advise[@]}" bad
}
damaged "a bad number" "4: '2x6' is no number" 's/ 256 / 2x6 /'
damaged "also in a trimmed row" "4: '2x6' is no number" 's/ 256 / 2x6 /; s/ : tunables.*//'
damaged "a negative number" '4: ' 's/ 256 / -256 /'
damaged "a lost column, with no word of a cut" '4: .* 4 numbers after its name, not 5$' 's/ 256 / /'
damaged "also among trimmed rows" '4: .* 4 numbers after its name, not 5$' 's/ 256 / /; s/ : tunables.*//'
damaged "a row that breaks off" '4: .* 2 numbers' 's/ 256 .*//'
damaged "two rows in a line" '3: two rows' '3{N;s/\n/ /}'
damaged "another machine's pages" '4: .*--page-size' 's/ 16    1 / 256    1 /'
for length in -30 -70; do
	head -c $length slabinfo >bad
	refused "a file cut at $length" '^cifslab: bad:6: .*cut off' advise bad
done
slabtop | sed 's/0.25K/0.2xK/' >bad
refused "a bad size in slabtop" "^cifslab: bad:6: '0.2xK'" advise bad
refused "another kind of file" '^cifslab: a.din: no line is a row of .*slabinfo' advise a.din
as_saved "slabinfo as people save it" slabinfo advise slabinfo

counts='[.reads, .writes, .misses, .skipped_fetches]'
check_equal "Dinero IV's letters, with a size in hexadecimal" \
	"$(printf 'i 400 4\nr 1000 4\nW 1030 20\nm 1040 1 a remark\n' | query "$counts" sim -)" '[2,1,2,1]'
check_equal "its invalidation, and a copy back that evicts nothing" \
	"$(printf 'r 0 4\nc 0 0\nr 0 4\nv 0 0\nr 0 4\n' | query .misses sim -)" 2
printf 'r 1000\n' >bad
refused "its missing size" 'bad:1: the size is missing$' sim bad
simulated() {
	"$TOOL" sim --json "$1"
}
sed 's/^/> /' a.din >quoted.din
same "a quoted trace" simulated a.din quoted.din
tr ' ' , <a.din >cells.din
same "a trace in cells" simulated a.din cells.din
{ echo 'A title' && echo 'host;Address;Label' && awk '{ print "w;\"" $2 "\";" $1 }' a.din; } >cells.din
same "... under their names" simulated a.din cells.din
sed '/^==/d; s/^ *//; s/  */,/' a.lackey >cells.lackey
same "lackey's in cells" simulated a.lackey cells.lackey

# More than the tool reads at once, so that the unpacker's input comes in two parts.
awk 'BEGIN { srand(1); for (i = 0; i < 30000; i++) printf "0 %x\n", rand() * 1e9 }' >long.din
for packer in gzip xz 'zstd -q'; do
	$packer <long.din >packed
	same "a trace through ${packer% *}" simulated long.din packed
	check_equal "and on standard input" "$($packer <a.trace | query .accesses sim -)" 12
	head -c -9 packed >bad
	refused "and cut" "${packer% *} finds it damaged or cut off" sim bad
	cat packed packed >twice
	check_equal "and twice, end to end" "$(query .accesses sim twice)" 60000
done
# Stored bytes unpack whatever they are, so only the CRC shows this change.
python3 -c 'import gzip, sys; sys.stdout.buffer.write(gzip.compress(b"0 1000\n", 0).replace(b"1000", b"1001"))' >bad
refused "a wrong CRC" 'gzip finds it damaged' sim bad
check_equal "no program is needed to unpack" "$(PATH=/nowhere "$TOOL" sim --json packed | jq .accesses)" 30000
PATH=/nowhere "$TOOL" sim --html page.html a.din >result 2>message
check_match "a missing program's package is named" "$(cat message)" 'apt install gnuplot-nox'

sizes=
for size in 1,024 1.5k 1,5k .5K '1 024' 1_024 1.125M 1,048,576 1.048.576 64.0 0x400 '1 KiB'; do
	sizes+=" $(query .size "${advise[@]}" --count 1 --size "$size")"
done
check_equal "sizes as people write them" "$sizes" \
	' 1024 1536 1536 512 1024 1024 1179648 1048576 1048576 64 1024 1024'
for size in 1.024 1,500k; do
	refused "the size $size" "'$size' is ambiguous" advise --size $size
done
for size in 1.3k 10,24 1.5 1k5; do
	refused "the size $size" "'$size' is not a whole number" advise --size $size
done
check_equal "--count 10M" "$(query .count "${advise[@]}" --size 8 --count 10M)" 10485760
check_equal "a cache of 1.25M, and one of 32,768" \
	"$(query '[.l1.sets, .l2.sets]' sim --cache 32,768:8:64 --l2 1.25M:10:64 a.din)" '[64,2048]'

cp -r debugfs/caches/even 'debugfs/caches/my%20fs%2F100%25'
for name in 'my fs/100%' 'my%20fs%2F100%25'; do
	check_equal "show finds '$name'" "$(query '[.caches[].name]' show --from debugfs "$name")" \
		'["my%20fs%2F100%25"]'
done
refused "but no part of a name" "no cache 'my fs'" show --from debugfs 'my fs'
