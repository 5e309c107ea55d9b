# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# advise, on figures computed independently and on real modules' times.
# tool-guest.sh holds it against a kernel.
# needs: jq:jq gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

machine=(--cache 32K:8:64 --l2 512K:8:64 --cpus 2 --page-size 4k)

advise() {
	query "$1" advise "${machine[@]}" "${@:2}"
}

check_equal "SLUB puts 1024 bytes on 4 sets, where 32 fit" \
	"$(advise '.slub | [.sets_used, .fit, .miss_rate, .random_miss_rate, .bytes]' --size 1k)" \
	'[4,32,1,0.875,262144]'
check_equal "cifslab on all, without a miss" "$(advise '.cifslab | [.sets_used, .miss_rate]' --size 1k)" '[64,0]'
check_equal "in L1 alone that is marginal" "$(advise .result --size 1k --count 128)" '"marginal"'
check_match "in L2 it is a gain" "$(advise .verdict --size 1k --count 1k)" \
	'^"Gain: L2 misses go from 100% to [0-9]%, which saves about 10 ns'
check_equal "the flat layout gains nothing" "$(advise .result --size 1k --count 1k --layout flat)" '"none"'
check_match "nor do small objects" "$(advise .verdict --size 64)" 'No gain.*fit L1 under SLUB too'
check_match "nor few" "$(advise .verdict --size 1k --count 16)" 'No gain.*fit L1 under SLUB too'
check_match "nor too many" "$(advise .verdict --size 1k --count 100000)" 'No gain.*L2 overflows'
check_match "nor page-aligned ones" "$(advise .verdict --size 4k --align 4k)" 'No gain.*alignment'
check_equal "nor ones that are hot all over" "$(advise .result --size 1k --hot-bytes 1k)" '"none"'
check_equal "768-byte objects on 128 sets of 16-byte lines" \
	"$(advise '[.slub.sets_used, .cifslab.sets_used, .cifslab.miss_rate]' --size 768 --cache 8K:4:16)" \
	'[8,128,0]'

# l2_rates [OPTION...]: in a fixed order, and at random.
l2_rates() {
	for order in fixed random; do
		advise '.slub.l2_miss_rate * 1e4 | round' --size 4k --count 128 --order $order "$@"
	done | xargs
}
# A slab has 8 places, each of which 16 slabs share between 2 sets, and other code leaves 6 ways. So a
# line misses if 6 or more of the other 15 are in its set: sum(comb(15, k) / 2^15 for k >= 6), and at
# random the same with each term times 1 - 6 / (k + 1).
check_equal "L2's miss rates are binomial over the slabs" "$(l2_rates)" '8491 2696'
# 128 pages fall on 16 sets: sum(comb(127, k) * 15^(127 - k) / 16^127 for k >= 6).
check_equal "... or over scattered pages" "$(l2_rates --pages scattered)" '8118 2909'
# The 12 places of a slab reach 4 sets each, and 16 if its pages are scattered.
check_equal "an odd stride overflows L2 only if its slabs are contiguous" "$(for pages in contiguous scattered; do
	advise '.slub.l2_miss_rate * 10 | round' --size 1344 --count 512 --pages $pages; done | xargs)" '10 0'
read -r from to <<<"$(advise '.gains_from, .gains_to' --size 1k | xargs)"
check_equal "the counts that gain are those whose result is a gain" \
	"$(for count in $((from * 9 / 10)) "$from" "$to" $((to * 11 / 10)); do
		advise '.result == "gain"' --size 1k --count "$count"; done | xargs)" 'false true true false'
# shellcheck disable=SC2016
check_equal "the verdict has the memory for this count" \
	"$(advise '(.cifslab.bytes / .slub.bytes - 1) as $more | [(.memory_cost_at_count - $more | fabs < 1e-4),
		(.verdict | contains("take \($more * 100 | round)% more memory"))]' --size 256 --count 128)" '[true,true]'
check_equal "kmalloc() rounds up further than a class" \
	"$(advise '[.slub.stride, .cifslab.stride, .align, .memory_cost < -0.15]' --size 752 --kmalloc)" \
	'[1024,768,64,true]'
check_match "a power of two stays with it" "$(advise .verdict --size 1k --kmalloc --count 1k)" \
	'No gain.*stays with SLUB.*the same memory'

# measured MODULE L2 'OPTION...' COUNT:SPEED...: the model says "gain" where the module ran at
# least 1.3 times as fast, and not where it ran less than 1.1 times as fast.
measured() {
	local point wrong=

	for point in "${@:4}"; do
		# shellcheck disable=SC2086
		[ "$(advise "if .result == \"gain\" then ${point#*:} >= 1.1 else ${point#*:} < 1.3 end" \
			--l2 "$2" $3 --count "${point%:*}")" = true ] || wrong+=" $point"
	done
	check_equal "the model agrees with the times of $1 on an L2 of $2" "$wrong" ""
}
measured IPVS 512K:8:64 '--size 512 --hot-bytes 128' 256:1.0 512:1.0 1024:1.7 2048:2.0 4096:1.0
for ways in 8 16; do
	measured IPVS 1M:$ways:64 '--size 512 --hot-bytes 128 --cache 48K:12:64' 256:1.0 1024:0.97 4096:2.7
done
measured HFSC 512K:8:64 '--size 752 --kmalloc --hot-bytes 128' 64:1.0 256:1.0 512:1.1 1024:1.6 2048:1.6
measured flower 512K:8:64 '--size 1232 --kmalloc --hot-bytes 128' 64:1.15 256:1.2 512:1.5 1024:2.5
measured "flower left in kmalloc-2k" 512K:8:64 '--size 2k --layout flat' 64:1.0 256:1.0 512:1.0 1024:1.0
measured SCTP 512K:8:64 '--size 2112 --kmalloc --visit-ns 1000' 256:1.0 512:1.0 1024:1.15

check_equal "the largest object" "$(advise '.cifslab.objects_per_slab' --size 4M)" 1
check_match "the text has both sides" "$("$TOOL" advise "${machine[@]}" --size 1k)" '^sets used +4 +64$'

machine=(--cache 32K:8:64 --cpus 2 --page-size 4k)
for size in 16 64; do
	check_equal "the tree model for $size bytes is within 5 points of the simulator" \
		"$(advise '[.layouts[] | .miss_rate - .simulated_miss_rate | fabs < 0.05]' \
			--size $size --tree 65535 --check)" '[true,true]'
done
check_equal "the morphed miss rate is (1 - log2(769) / 20) / 2" \
	"$(advise '.layouts[1].miss_rate * 1e4 | round' --cache 64K:8:128 --size 40 \
		--tree 1048575)" 2603
check_equal "a tree that fits gains nothing" "$(advise .result --size 16 --tree 1000)" '"none"'

machine+=(--l2 512K:8:64)
check_equal "a slabinfo file is ranked" \
	"$(advise '[.caches[] | [.name, .sets_used, .own_slabs_result, .gain > 1]]' slabinfo)" \
	'[["large",2,"gain",true],["medium",16,"marginal",true],["small",64,"none",false],["few",4,"none",false]]'
check_equal "its text has a range of counts, and no factor" \
	"$("$TOOL" advise "${machine[@]}" slabinfo | grep '^large' | grep -v '[0-9]\.[0-9][0-9]' | grep -cE ' [0-9]+-[0-9]+ ')" 1
check_equal "also after grep" "$(grep medium slabinfo | advise '.caches[].slub_fit' -)" 128
check_equal "a name may have spaces" "$(sed 's/^large/a b/' slabinfo | advise '.caches[0].name' -)" '"a b"'

printf '%s 1000 1008 1024 16 4\n' task_struct kmalloc-1k xfs_inode kmalloc-cg-1k mine >owners
check_equal "only what the default level moves is a gain, and the core kernel's caches come last" \
	"$(advise '[.caches[] | .owner + ":" + .result]' owners)" \
	'["kmalloc:gain","accounted:gain","module:none","accounted:none","core:none"]'
check_match "the ranking points to the survey" "$(advise .verdict owners)" 'cifslab survey'

printf '[  12.5] %s\n' 'Mem-Info:' 'Node 0 DMA: 1*4kB (U) 0*8kB = 4kB' 'lowmem_reserve[]: 0 1952 1952 1952 1952' \
	'Unreclaimable slab info:' 'Name                      Used          Total' \
	'nf_conntrack             640KB        700KB' 'kmalloc-2k             20000KB      20480KB' \
	'[    120]     0   120      601       32        0       32         0    45056        0     0 sh' >oom
printf '%s\n' 'allocinfo - version: 1.0' '#     <size>  <calls> <tag info>' \
	'20480000 10000 net/sched/cls_flower.c:2300 [cls_flower] func:fl_change' \
	'0 0 net/sched/sch_htb.c:1900 [sch_htb] func:htb_change_class' \
	'40960000 10000 mm/filemap.c:1950 func:__filemap_get_folio' >allocinfo
sed 's/^20480000/20M/' allocinfo >allocinfo-rounded
printf '%s\n' '# TYPE node_slabinfo_active_objects gauge' 'node_load1 0.5' \
	'node_slabinfo_active_objects{slab="kmalloc-2k"} 1e+04' \
	'node_slabinfo_object_size_bytes{instance="a:9100",slab="kmalloc-2k"} 2048' \
	'node_slabinfo_objects{slab="kmalloc-2k"} 10240' 'node_slabinfo_objects_per_slab{slab="kmalloc-2k"} 16' \
	'node_slabinfo_pages_per_slab{slab="kmalloc-2k"} 8' >metrics
printf '%s\n' 'crash> kmem -s' 'CACHE             OBJSIZE  ALLOCATED     TOTAL  SLABS  SSIZE  NAME' \
	'ffff888100042e00     2048      10000     10240    640    32k  kmalloc-2k' >crash
printf '%s\n' 'CACHE            NAME                 OBJSIZE  ALLOCATED     TOTAL  SLABS  SSIZE' \
	'ffff888100042e00 kmalloc-2k              2048      10000     10240    640    32k' >crash-old
for listing in oom allocinfo allocinfo-rounded metrics crash crash-old; do
	check_equal "$listing gives the objects in use" \
		"$(advise '.caches[0] | [.size, .objects, .owner]' $listing 2>/dev/null)" '[2048,10000,"kmalloc"]'
	as_saved "and however it was saved" $listing advise "${machine[@]}" $listing 2>/dev/null
done
check_equal "allocinfo names the module" "$(advise '[.caches[] | .name, .owner]' allocinfo 2>/dev/null | cut -d , -f 1,4)" \
	'["kmalloc-2048:cls_flower:fl_change","core"]'
sed 's/1e+04/many/' metrics >bad-metrics
refused "a metric without a value" 'bad-metrics:3: the metric has no value' advise bad-metrics
saving='.caches[] | select(.name == "kmalloc-1k") | [.class_saving, .class_saving_at_most | (. // 0) / 1e5 | floor]'
# Requests of 513 bytes would take 576 and a little more.
check_equal "slabinfo bounds what size classes save" "$(advise "$saving" owners)" '[0,4]'
mkdir -p slab/kmalloc-1k
printf '%s\n' '    500 add_class+0x2c/0xa0 [sch_mine] waste=136000/272 age=1/2/3 pid=1' \
	'        add_class+0x2c/0xa0 [sch_mine]' '    500 alloc_netdev+0x11/0x90 waste=250000/500 age=4 pid=1' \
	>slab/kmalloc-1k/alloc_traces
check_equal "alloc_traces tells it, for the calls of modules" "$(advise "$saving" --alloc-traces slab owners)" '[1,1]'
# 500 requests of 752 bytes, in strides of 768 to 1000.
check_equal "... and what the safe level saves" "$(advise '.caches[] | select(.name == "kmalloc-1k") |
	.safe_saving / 500 | . > 24 and . < 256' --alloc-traces slab owners)" true
check_equal "charged objects save that at every level" "$(advise '.caches[] | select(.name == "kmalloc-cg-1k") |
	[.class_saving_at_most == .safe_saving_at_most, .safe_saving_at_most > 3e5]' owners)" '[true,true]'
check_equal "cifslab's own SLUB caches have moved already" \
	"$(echo 'cifslab-kmalloc-2048-1280 999 1000 1280 25 8' | advise '.caches[0] | [.owner, .result]' -)" '["cifslab","none"]'

check_equal "the safe level spreads flower's filters over several strides, in less memory" \
	"$(advise '[.result, .cifslab.strides > 3, .cifslab.stride, (.memory_cost | . > -0.4 and . < -0.25)]' \
		--safe --kmalloc --size 1232 --count 1k)" '["gain",true,1248,true]'
check_equal "that memory is given without --safe too" "$(advise .safe_bytes --kmalloc --size 1232)" \
	"$(advise .cifslab.bytes --safe --kmalloc --size 1232)"
check_match "it leaves nearly a page alone" "$(advise .verdict --safe --kmalloc --size 4000)" 'leaves this size.*the same memory'
check_equal "and nearly whole lines, up to three" \
	"$(for size in 104 112 168 240; do advise .cifslab.stride --safe --kmalloc --size $size --count 10k; done | xargs)" \
	'104 128 192 240'
check_equal "it leaves a module's own cache alone" "$(advise '[.slub.stride, .cifslab.stride]' --safe --size 1000 --align 64)" '[1024,1024]'
check_match "and so it does a few objects" "$(advise .verdict --safe --kmalloc --size 1232 --count 40)" 'leaves'
check_equal "large tables take a third of a slab, their own pages, or what they did" \
	"$(for size in 9000 837248 1000000; do
		advise '.slub.bytes, .cifslab.bytes' --kmalloc --size $size --count 3; done | xargs)" \
	"49152 32768 3145728 $((3 * 205 * (4096 + 8))) 3145728 3145728"

refused "an L2 below L1" 'smaller than L1' advise --size 64 --cache 32K:8:64 --l2 16K:8:64
refused "size 0" 'from 1 to 4194304' advise --size 0
refused "a negative size" 'from 1 to 4194304' advise --size -8
refused "too large a size" 'from 1 to 4194304' advise --size 5M
refused "an odd alignment" 'not a power of two' advise --size 64 --align 24
refused "too many hot bytes" 'more than --size' advise --size 64 --hot-bytes 65
refused "an option without its use" 'need --size' advise --count 5
refused "an unknown option" 'no option --sise' advise --sise 5
refused "an unknown command" "no command 'advice'" advice
