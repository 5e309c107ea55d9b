# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# advise, on figures worked out on paper. tool-guest.sh holds it against a kernel.
# needs: jq:jq gcc:gcc libc6-dev libncurses-dev libdw-dev libelf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

machine=(--cache 32K:8:64 --cpus 2 --page-size 4k)

advise() {
	query "$1" advise "${machine[@]}" "${@:2}"
}

check_equal "SLUB puts 1024 bytes on 4 sets, where 32 fit" \
	"$(advise '.slub | [.sets_used, .fit, .miss_rate, .random_miss_rate, .bytes]' --size 1k)" \
	'[4,32,1,0.875,262144]'
check_equal "cifslab on all, without a miss" \
	"$(advise '[.cifslab.sets_used, .cifslab.miss_rate, .result]' --size 1k)" '[64,0,"gain"]'
check_equal "the flat layout gains nothing" "$(advise .result --size 1k --layout flat)" '"none"'
check_match "nor do small objects" "$(advise .verdict --size 64)" 'No gain.*fit L1 under SLUB too'
check_match "nor few" "$(advise .verdict --size 1k --count 32)" 'No gain.*33 would not'
check_match "nor too many" "$(advise .verdict --size 1k --count 100000)" 'No gain.*overflows'
check_match "nor page-aligned ones" "$(advise .verdict --size 4k --align 4k)" 'No gain.*alignment'
check_equal "nor ones that are hot all over" "$(advise .result --size 1k --hot-bytes 1k)" '"none"'
check_equal "the index-aware paper's example" \
	"$(advise '[.slub.sets_used, .cifslab.sets_used, .cifslab.miss_rate]' --size 768 --cache 8K:4:16)" \
	'[8,128,0]'
check_equal "the largest object" "$(advise '.cifslab.objects_per_slab' --size 4M)" 1
check_match "the text has both sides" "$("$TOOL" advise "${machine[@]}" --size 1k)" '^sets used +4 +64$'

for size in 16 64; do
	check_equal "the tree model for $size bytes is within 5 points of the simulator" \
		"$(advise '[.layouts[] | .miss_rate - .simulated_miss_rate | fabs < 0.05]' \
			--size $size --tree 65535 --check)" '[true,true]'
done
check_equal "the paper's formula: (1 - log2(769) / 20) / 2" \
	"$(advise '.layouts[1].miss_rate * 1e4 | round' --cache 64K:8:128 --size 40 \
		--tree 1048575)" 2603
check_equal "a tree that fits gains nothing" "$(advise .result --size 16 --tree 1000)" '"none"'

check_equal "a slabinfo file is ranked" "$(advise '[.caches[] | [.name, .sets_used, .gain > 1]]' slabinfo)" \
	'[["large",2,true],["medium",16,true],["small",64,false],["few",4,false]]'
check_equal "also after grep" "$(grep medium slabinfo | advise '.caches[].slub_fit' -)" 128
check_equal "a name may have spaces" "$(sed 's/^large/a b/' slabinfo | advise '.caches[0].name' -)" '"a b"'
as_saved "slabinfo as people save it" slabinfo advise slabinfo

head -c -30 slabinfo >bad
refused "a cut row" '^cifslab: bad:6: .*cut off' advise bad
sed 's/ 256 / 2x6 /' slabinfo >bad
refused "a bad number" "^cifslab: bad:4: '2x6'" advise bad
sed 's/ 16    1 / 256    1 /' slabinfo >bad
refused "another machine's pages" '^cifslab: bad:4: .*--page-size' advise --page-size 4k bad
refused "another kind of file" '^cifslab: a.din:1: .*slabinfo' advise a.din
refused "size 0" 'from 1 to 4194304' advise --size 0
refused "a negative size" 'from 1 to 4194304' advise --size -8
refused "too large a size" 'from 1 to 4194304' advise --size 5M
refused "an odd alignment" 'not a power of two' advise --size 64 --align 24
refused "too many hot bytes" 'more than --size' advise --size 64 --hot-bytes 65
refused "an option without its use" 'need --size' advise --count 5
refused "an unknown option" 'no option --sise' advise --sise 5
refused "an unknown command" "no command 'advice'" advice
