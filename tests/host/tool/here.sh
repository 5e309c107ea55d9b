# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# compare --here, which loads modules into the running kernel. tool-guest.sh runs this in its guest.
# No time is asserted, as QEMU models no cache.

modules=/lib/modules/$(uname -r)
mkdir -p "$modules/cifslab" /tmp/stages
cp /cifslab.ko /flows.ko "$modules"
cp /Module.symvers "$modules/cifslab"
touch "$modules/modules.order" "$modules/modules.builtin" "$modules/modules.builtin.modinfo"
depmod
printf 'trace-start\necho 9 >/sys/module/flows/parameters/scan\n' >/tmp/scan
echo : >/tmp/nothing

here() {
	TMPDIR=/tmp/stages /cifslab compare --here --rounds 3 "$@" 2>&1
}

check_match "--here asks first, and a no loads nothing" \
	"$(echo n | here flows /tmp/scan | xargs) $(dmesg | grep -c 'cifslab compare')" \
	'test machine\? .*nothing was loaded.* 0$'
screen=$(echo y | here flows /tmp/scan)
check_equal "the allocators take turns" "$(echo "$screen" | sed -n 's/.*turn . of 6: //p' | xargs)" \
	'slub cifslab cifslab slub slub cifslab'
check_match "both are timed" "$screen" '^median time, ms +[0-9.]+ +[0-9.]+ '
check_match "the cache's memory is known" "$screen" '^flow +cifslab +256 +2[5-9][0-9] -> [23][0-9][0-9]$'
check_match "the module is safe" "$screen" '^objects left +0$'
check_equal "the machine is left as it was" "$(cat /proc/modules; ls /tmp/stages)" ''

echo 'grep -q "^flow " /proc/slabinfo' >/tmp/picky
check_match "a script that fails on cifslab alone makes it unsafe" "$(here --yes flows /tmp/picky)" \
	'^Unsafe: the workload passed on SLUB'
echo 'echo it went wrong; false; true' >/tmp/broken
check_match "one that fails on SLUB is an error, with its output" "$(here --yes flows /tmp/broken | xargs)" \
	'it went wrong .*status 1 on slub .*the run failed$'
echo 'echo so far; kill -INT 0; sleep 99' >/tmp/hung
check_match "one that is interrupted shows its output" \
	"$(TMPDIR=/tmp/stages setsid /cifslab compare --here --yes flows /tmp/hung 2>&1 | xargs)" 'has not ended.* so far$'
echo 'nft list ruleset' >/tmp/lacking
check_match "a missing program's package is named" "$(here --yes flows /tmp/lacking)" 'apt install nftables'

/cifslab convert -o "$modules/flows.ko" /flows.ko >/dev/null && depmod && modprobe flows
check_match "modprobe loads a converted module, and cifslab for it" "$(cat "$DEBUGFS/stats")" '^flow .* 256 '
check_equal "without force" $(($(cat /proc/sys/kernel/tainted) & 2)) 0
check_match "--here leaves a loaded module alone" "$(here --yes /flows.ko /tmp/scan)" 'loaded already'
rmmod flows

check_match "a stray kfree() is unsafe" "$(here --yes --level caches '/careless.ko fault=stray' /tmp/nothing)" \
	'^Unsafe: code that is not converted freed'
check_match "and so is an object that is left" "$(here --yes --level kmalloc '/careless.ko fault=leak' /tmp/nothing)" \
	'^Unsafe: 3 objects were never freed'
