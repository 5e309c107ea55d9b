# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# compare from end to end on the manual's example, on a job that gains memory alone, and on a
# script that hangs. It boots seven guests.
# kernels: [matrix] -
# needs: jq:jq kmod:depmod iproute2:tc gnuplot-nox:gnuplot
# needs: gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

mkdir stages
export TMPDIR=$scratch/stages
sed 's/count=1000/count=300/; s/$/\r/' "$ROOT/tools/compare/flower-example.sh" >script
"$TOOL" compare --safe --cache 32K:8:64 --l2 512K:8:64 --json --html page.html cls-flower script \
	>result.json 2>progress || { cat progress; exit 1; }

holds() {
	jq -e "$2" result.json >/dev/null || sed 's/^/# /' result.json
	check_equal "$1" "$(jq "$2" result.json)" true
}
holds "flower's filters gain" '.result == "gain" and .speed > 1.2'
holds "by fewer misses in L2" '.cifslab.l2_misses < .slub.l2_misses * 0.7'
holds "with about as many instructions, over 20 for each filter and packet" \
	'.slub.instructions > 20 * 512 * 300 and (.cifslab.instructions / .slub.instructions - 1 | fabs) < 0.05'
holds "their bucket makes the difference" \
	'.caches[0] | .name == "kmalloc-2k" and .moved and .slub_l2_misses > 512 * 300 / 2'
holds "where they take less memory" \
	'.caches[0] | .slub_bytes >= 512 * 2048 * 0.9 and .cifslab_bytes > 512 * 1232 * 0.9 and .cifslab_bytes < 0.8 * .slub_bytes'
holds "it is safe" '[.safe, .misuses, .strays, .objects_left] == [true, 0, 0, 0]'
holds "the line that adopts it is given" '.adopt | test("^cifslab convert --safe .*cls_flower")'
check_equal "each step is announced" "$(grep -c '^cifslab: [1-4] of 4' progress)" 4
check_equal "the page has its three pictures" "$(grep -c '^<svg' page.html)" 3

# Each CAKE queue asks for 837,248 bytes, and kvmalloc() gives it a MiB.
cat >script <<'END'
for n in $(seq "$QUEUES"); do
	ip link add "sink$n" type dummy
	tc qdisc add dev "sink$n" root cake
done
END
"$TOOL" compare --safe --tables --no-misses --env QUEUES=30 --json sch_cake script >result.json 2>progress || cat progress
holds "the whole guest's memory has CAKE's tables" '.slub.kernel_bytes / 1048576 | . > 30 and . < 36'
holds "the safe level saves a sixth of it" '.memory > 0.78 and .memory < 0.88 and .memory_result == "gain" and .safe'
holds "the verdict says that they are mapped" '.verdict | test(" 2[45] MiB of tables move to vmalloc")'
check_equal "no temporary folder stays" "$(ls stages)" ''

echo 'echo so far; echo it hangs >/dev/kmsg; mkfifo pipe; cat pipe' >script
set -m
"$TOOL" compare dummy script 2>progress &
set +m
until grep -qs 'it hangs' stages/*/count-slub.log || ! kill -0 $! 2>/dev/null; do sleep 1; done
kill -INT -- -$!
wait $!
check_match "a script that hangs shows its output" "$(tr '\n' ' ' <progress)" 'has not ended.* \| so far '
