# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The tool in a running kernel: advise against measured addresses, the live debugfs, and compare --here.
# needs: jq:jq kmod:depmod gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/{example,flows}) || exit
machine=(--cache 32K:8:64 --cpus 2 --page-size 4k)

# Whole slabs of SLUB's, whose objects are shuffled, and enough of cifslab's to reach full size.
cases=
for size in 96 320 768 1024 4096; do
	for side in slub cifslab; do
		count=$(query ".$side.objects_per_slab * 16" advise "${machine[@]}" --size $size)
		cases+=" $side:$size:$count"
	done
done

cat >script <<'END'
. /guest.sh
export ASAN_OPTIONS=detect_leaks=0
ln -s /opt/bin/cifslab /cifslab
check_refused "a missing module" 'not loaded; run .modprobe cifslab' /cifslab show
echo "slabinfo $(grep kmalloc-1k /proc/slabinfo | /cifslab advise --json - | grep '"kmalloc-1k"')"
mkdir /tmp/slab && ln -s /sys/kernel/slab/kmalloc-1k /tmp/slab
echo "sysfs $(/cifslab advise --json /tmp/slab | grep '"kmalloc-1k"')"
# The worker that gives idle memory back would change the counts between two reads.
load cifslab idle_ms=0
for case in $CASES; do
	set -- $(echo "$case" | tr : ' ')
	taskset 1 insmod example.ko size="$2" count="$3"
	sets=$DEBUGFS/caches/example/sets
	[ "$1" = cifslab ] || sets=/sys/kernel/debug/cifslab_example/slub
	echo "measured $* $(stat_of example bytes) $(awk 'NR > 1 { print $2 }' $sets | xargs)"
	rmmod example
done
load example
check_match "show reads the live folder" "$(/cifslab show)" '^example +1024 +256 .* 64 '
cp -r $DEBUGFS /tmp/copy
/cifslab show example >/tmp/live && /cifslab show --from /tmp/copy example >/tmp/saved && [ -s /tmp/live ]
check_equal "and a copy alike" "$? $(cmp /tmp/live /tmp/saved)" '0 '
rmmod example
rmmod cifslab
. /here.sh
mkdir -p /etc && echo 'nobody:x:9:9::/:/bin/sh' >/etc/passwd && chmod 755 /
check_refused "show without rights" 'run this as root' su nobody -c '/cifslab show'
check_refused "advise without rights" 'slabinfo: .*run this as root' su nobody -c '/cifslab advise'
check_refused "compare --here without rights" 'run this as root' su nobody -c '/cifslab compare --here a b'
umount /sys/kernel/debug
check_refused "an unmounted debugfs" 'mount -t debugfs' /cifslab show
END
"$ROOT/scripts/guest.py" --cpus 2 --append slab_nomerge --timeout 900 --log "$ROOT/build/logs/tool-guest.log" \
	--program "$TOOL=/opt/bin/cifslab" --program "$MEASURE=/opt/libexec/cifslab-measure" \
	--program depmod --program modprobe \
	--file "$out/cifslab.ko" --file "$out/tests/modules/example/example.ko" \
	--file "$out/Module.symvers" --file "$out/tests/modules/flows/flows.ko" \
	--file "$out/tests/modules/flows/careless.ko" --file "$ROOT/tests/host/tool/here.sh" \
	--file "$ROOT/tools/compare/job.sh=/opt/lib/cifslab/tools/compare/job.sh" \
	--expect 'WARNING:.*(kfree|free_large_kmalloc)' --file "$ROOT/tests/lib/guest.sh" --file "$ROOT/tests/lib/check.sh" --env CASES="$cases" \
	script >output
status=$?
grep -vE '^(measured|slabinfo|sysfs) ' output
check_equal "the guest measures all 10 cases" "$status $(grep -c ^measured output)" '0 10'

for source in slabinfo sysfs; do
	check_match "$source has kmalloc-1k on 4 sets" "$(grep ^$source output)" '"sets_used": 4, "slub_fit": 32'
done
# A cifslab cache begins at a random color, so its sets match the prediction only in the large.
while read -r _ side size count bytes sets; do
	if [ "$side" = slub ]; then
		test=".objects_by_set == [${sets// /,}]"
	else
		test="[${sets// /,}] as \$sets | (\$sets | add) == $count and
			(.sets_used - (\$sets | map(select(. > 0)) | length) | fabs) <= 6 and
			(.fullest_set - (\$sets | max) | fabs) <= 2 + .fullest_set / 4 and
			(.bytes - $bytes | fabs) <= .slab_bytes"
	fi
	result=$(query ".$side | $test" advise "${machine[@]}" --size "$size" --count "$count")
	[ "$result" = true ] || echo "# measured: $bytes bytes; $sets"
	check_equal "$side puts $count objects of $size bytes where advise says" "$result" true
done < <(grep ^measured output)
