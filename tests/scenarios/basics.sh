# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Load, use, read debugfs, unload.
# kernels: 6.1 6.12 [matrix] 6.1-rt 6.12-rt sid [rt] 6.1-rt 6.12-rt
# modules: tests/modules/scripted
# guest: --cpus 2 --expect "WARNING:.* cifslab_report"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

column_sum() {
	awk -v column="$2" 'NR > 1 { sum += $column } END { print sum }' "$DEBUGFS/caches/$1/sets"
}

# logs TITLE REGEX COMMAND...: cifslab logs exactly one line, which matches.
logs() {
	local title="$1" regex="$2"
	shift 2
	new_messages >/dev/null
	"$@" 2>/dev/null
	check_match "$title" "$(new_messages | grep '] cifslab: ' | sort -u -k 3 | tr '\n' '|')" \
		"^[^|]*${regex}[^|]*\|$"
}

# The kernel has its say about a module from outside its tree the first time.
load cifslab
rmmod cifslab
for parameter in line=48 sets=70000 ways=5000 l2_sets=70000 layout=round debug=FQ; do
	logs "insmod $parameter names the cause" "$parameter" insmod cifslab.ko $parameter
	check "... and fails" not test -e /sys/module/cifslab
done

load_with_client
check_match "geometry comes from the CPU" "$(cat $DEBUGFS/geometry)" '^L1 64 64 8 4096 cpuid$'

for size in 24 200 1024 9000; do
	client create "size$size" $size 0
	client alloc 900 0
	client alloc 100 1
	client free 3 1
	check "sets equals the client's count for $size bytes" sets_agree "size$size"
done
check_equal "objects leaves parked ones out" "$(stat_of size9000 objects)" 666
check "... of which there are some" test "$(stat_of size9000 parked)" -gt 0
check_equal "each slab has a header" "$(column_sum size1024 4)" "$(stat_of size1024 slabs)"
check_equal "every byte is accounted for" "$(stat_of size1024 bytes)" \
	$(($(stat_of size1024 capacity) * 1024 + $(stat_of size1024 spacer_bytes) +
	$(stat_of size1024 color_bytes) + $(stat_of size1024 header_bytes) +
	$(stat_of size1024 slack_bytes)))
check_match "stats has a row per cache" "$(cat $DEBUGFS/stats)" '^size200 +200 +200 spaced +666 '
check_match "histogram sums up" "$(cat $DEBUGFS/caches/size1024/histogram)" \
	'^666 objects start on 64 of 64 sets'
check_equal "only root may read" "$(find $DEBUGFS -type f ! -perm 400)" ""
grep -rE '[0-9a-f]{12}' $DEBUGFS
check_equal "no file shows an address" $? 1

client alloc 1 0
head -c 9000 /bin/busybox >/tmp/bytes
cat /tmp/bytes >/sys/kernel/debug/client/object
check "objects are copied to and from user space" cmp /tmp/bytes /sys/kernel/debug/client/object

client create twin 64 0
client create twin 128 0
client create 'a/b\040c\012' 64 0
client create .. 64 0
client create '\000' 64 0
client create "$(printf '%0300d' 0)" 64 0
check_equal "a twin gets a suffix" "$(stat_of twin size) $(stat_of twin~2 size)" "64 128"
for name in a%2Fb%20c%0A %2E. %00 "$(printf '%0200d' 0)"; do
	check_equal "an unsafe name becomes $(echo "$name" | cut -c 1-20)" \
		"$(stat_of "$name" name)" "$name"
done
check_equal "every row of stats has all columns" "$(awk '{ print NF }' $DEBUGFS/stats | uniq)" \
	"$(awk '{ print NF; exit }' $DEBUGFS/stats)"

logs "a zero size is named" 'bad: size 0 ' client create bad 0 0
logs "too large a size is named" 'bad: size 9000000 ' client create bad 9000000 0
logs "a bad alignment is named" 'alignment 24 is not a power of two' client create bad 64 24
logs "an unsupported flag is named" 'flags 0x[0-9a-f]+ are not' client create bad 64 0 trace

client create first 256 0
client create second 256 0
client alloc 5 0
logs "a double free is reported" 'second: double free' client free_twice
logs "a free to the wrong cache is reported" 'first: .*wrong cache.*cache second' \
	client free_to_the_cache_before
check_equal "... and both are counted" \
	"$(stat_of second double_frees) $(stat_of first wrong_cache_frees)" "1 1"
logs "destroying with live objects reports them" 'second: destroyed with 4 live' client destroy

client create open 64 0
exec 3<$DEBUGFS/caches/open/sets
client destroy
check_refused "a file left open fails once its cache has gone" 'Input/output error' \
	dd bs=9 count=1 <&3
exec 3<&-

client create forgotten 64 0
client forget
logs "rmmod names a forgotten cache" 'forgotten: never destroyed' unload
check "rmmod removes debugfs" not test -e $DEBUGFS

load_with_client layout=flat debug=ZU,other,pick*
client create picked 256 0
client alloc 7 0
check_match "leaks lists call sites" "$(cat $DEBUGFS/caches/picked/leaks)" '^7 hold_objects\+'
client create plain 1024 0
client alloc 256 0
check_equal "debug= picks caches by name" "$(stat_of picked debug) $(stat_of plain debug)" "FZU off"
check_match "layout=flat is the control" "$(cat $DEBUGFS/caches/plain/histogram)" 'on 4 of 64 sets'
unload
