# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# cifslab survey in a guest, on a module whose objects are known. With SURVEY_KERNEL, SURVEY_CPUS and
# SURVEY_MANY it runs in another kernel than 6.12, on more CPUs, and with more objects.
# needs: jq:jq kmod:depmod gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

kernel=${SURVEY_KERNEL:-6.12} many=${SURVEY_MANY:-400000}
out=$("$ROOT/scripts/build-modules.sh" "$kernel" tests/modules/hoarder) || exit
# Under emulation the sanitizers would take minutes.
flock "$ROOT/build/tools.lock" make -s -C "$ROOT" tools || exit

cat >allocinfo <<'END'
allocinfo - version: 1.0
#     <size>  <calls> <tag info>
   20480000    10000 net/sched/cls_flower.c:2300 [cls_flower] func:fl_change
    1280000     4000 net/netfilter/nf_conntrack_core.c:1650 [nf_conntrack] func:__nf_conntrack_alloc
          0        0 net/sched/sch_htb.c:1900 [sch_htb] func:htb_change_class
   40960000    10000 mm/filemap.c:1950 func:__filemap_get_folio
END

# guest LOG OPTION...
guest() {
	"$ROOT/scripts/guest.py" --kernel "$kernel" --memory 2048 --patches-code --timeout 1500 \
		--log "$ROOT/build/logs/$1.log" "${@:2}" --program "$ROOT/build/bin/cifslab=/usr/bin/cifslab" \
		--file "$out/cifslab.ko" --file "$out/tests/modules/hoarder/hoarder.ko" --file allocinfo \
		--module "$out/tests/modules/hoarder/hoarder.ko" --env MANY="$many" \
		--file "$ROOT/tests/lib/guest.sh" --file "$ROOT/tests/lib/check.sh" \
		"$ROOT/tests/host/tool/survey-guest.sh" >>output
}
check "a stock guest runs" guest tool-survey --cpus "${SURVEY_CPUS:-2}"
check "and one with slab_debug" guest tool-survey-traces --append 'slab_debug=U,kmalloc-*'
grep -vE '^(json|text|saved) ' output
text=$(sed -n 's/^text //p' output)
sed -n 's/^text /# /p' output

# of NAME JQ_FILTER: a part of that survey. "sizes" stands for the hoarder's, in order.
of() {
	sed -n "s/^json $1 //p" output | jq -c '
		def sizes: [.sizes[] | select(.module == "hoarder") | [.size, .objects, .kind]] | sort;
		def hoarder: .modules[] | select(.name == "hoarder"); '"$2"
}

check_match "it names the function that holds objects, even an init function" "$text" \
	'^hoarder +(hoarder_init|init_module) +1232 +2048 +5000 '
check_match "it ends with the total and the command" "${text##*$'\n'}" \
	'^To save [23]\.[0-9] MiB .*: sudo cifslab enable hoarder$'
check_equal "older objects count as unattributed, with the modules that could own them" \
	"$(of older '[.unattributed_bytes > 5000 * 2048, (.unattributed[0] | .cache, .candidates), .command]')" \
	'[true,"kmalloc-2k","hoarder",""]'
check_equal "what kfree(), kfree_bulk() and kfree_rcu() have freed does not count" \
	"$(of freed '[sizes, .misses_frees, .saving_bytes]')" '[[],false,0]'
check_equal "each kind of call is told apart, and counted exactly" "$(of kinds '[sizes[], .sampled]')" \
	"$(jq -c . <<<'[[300, 400, "object"], [1100, 100, "cannot move"], [1232, 500, "object"],
		[5000, 300, "object"], [70000, 10, "cannot move"], [70000, 200, "large table"], false]')"
check_equal "large tables have their own figure and option" \
	"$(of kinds '[(hoarder | .table_bytes / 131072, .table_saving_bytes / 200), .command]')" \
	'[200,57200,"sudo cifslab enable --tables hoarder"]'
check_equal "many objects are sampled, to within a tenth" \
	"$(of many "[.sampled, .lost_objects, (hoarder.live_bytes / ($many * 64 + 2000 * 2048) - 1 | fabs < 0.1)]")" \
	'[true,0,true]'
check_equal "a module that is on cifslab is not proposed" \
	"$(of attached '[hoarder.on_cifslab, sizes[0][0], .command]')" '[true,1232,""]'
check_equal "alloc_traces answers at once, for old objects too" "$(of traces '[.source, sizes[], .command]')" \
	'["alloc_traces",[1100,100,"cannot move"],[1232,3000,"object"],[5000,100,"object"],"sudo cifslab enable hoarder"]'
check_equal "so does /proc/allocinfo, with a bound on the saving" \
	"$(of allocinfo '[.source, (.modules[] | .name, .live_bytes, .further_saving_at_most_bytes > 8e6), .command]')" \
	'["allocinfo","cls_flower",20480000,true,""]'

saved=$(sed -n 's/^saved //p' output) predicted=$(of predicted '.saving_bytes / 1024 | round')
error=$((predicted > saved ? predicted - saved : saved - predicted))
check_at_most "under lockdown it predicts $predicted KiB, and $saved are saved. The error" $error $((saved / 10))
