# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# trace from end to end, with the installed tool, on a module whose accesses are known exactly.
# needs: jq:jq gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev libbpf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/flows) || exit
flows=$out/tests/modules/flows
make -s -C "$ROOT" install-tools TOOL_OUT=build/asan DESTDIR="$scratch/a b,c" PREFIX=/opt || exit
check "the man page is installed" test -s "a b,c/opt/share/man/man1/cifslab.1"

sed 's/$/\r/' >script <<'END'
for module in flows flows_cifslab; do
	scan=/sys/module/$module/parameters/scan
	trace-start "load $module"
	taskset 1 insmod $module.ko
	trace-start "scan $module"
	taskset 1 sh -c "echo 10 >$scan"
	trace-start "move $module"
	for cpu in 1 2; do taskset $cpu sh -c "echo 1 >$scan"; done
	trace-stop
	echo 1 >$scan
	trace-start "unload $module"
	rmmod $module
done
END
"a b,c/opt/bin/cifslab" trace -o 'my trace' --cpus 2 --manual --module 'flows*' --load "$out/cifslab.ko" \
	--file "$flows/flows.ko" --file "$flows/flows_cifslab.ko" script >/dev/null || exit

result() {
	query "$2" sim --window "$1" "${@:3}" 'my trace'
}
in_objects='.caches[] | select(.cache == "flow")'

# A visit reads the link, and reads and writes the counter.
check_equal "SLUB's objects always miss" \
	"$(result 'scan flows' "$in_objects | [.allocator, .size, .accesses, .misses, .conflict]")" \
	'["slub",1024,7680,2560,2304]'
check_equal "cifslab's only at first" \
	"$(result 'scan flows_cifslab' "$in_objects | [.allocator, .size, .accesses, .misses]")" \
	'["cifslab",1024,7680,256]'
check_equal "the function is named" "$(result 'scan flows' '.functions[0] | [.function, .module]')" \
	'["scan_flows","flows"]'
check_equal "only the chosen modules are recorded" "$(result '*' '[.functions[].module] | unique')" \
	'["flows","flows_cifslab"]'
check_equal "DWARF names the fields" \
	"$(result 'scan flows' '[.fields[] | select(.cache == "flow") | [.offset, .field]] | sort' \
		--debug-info "$flows/flows.ko")" '[[0,"flow.link.next"],[32,"flow.counters.scans[1]"]]'
check_equal "--type picks another struct" \
	"$(result 'scan flows' '[.fields[] | select(.cache == "flow") | .field] | min' \
		--debug-info "$flows/flows.ko" --type flow=list_head)" \
	'"list_head+32"'
refused "a type for no cache" 'no such cache' sim --debug-info "$flows/flows.ko" --type x=flow 'my trace'
check_equal "each line bounces for the second CPU's read and its write; nothing follows trace-stop" \
	"$(result 'move flows_cifslab' "$in_objects | [.accesses, .bounces, .false_sharing]")" '[1536,512,0]'
check_equal "both allocators' calls are seen" \
	"$(result '*' "[$in_objects | [.allocations, .frees]]")" '[[256,256],[256,256]]'

echo 'echo 5 >/sys/module/flows/parameters/scan' >script
"$TOOL" trace -o limited --kernel 6.12 --after scan_flows --until set_scan --skip 100 --limit 1000 \
	--load "$flows/flows.ko" script >/dev/null
check_equal "--after, --until, --skip and --limit" \
	"$(query '[.accesses, .functions[0].function]' sim limited)" '[1000,"scan_flows"]'

cp limited before
refused "a missing module" "cannot read 'no.ko'" trace -o limited --load no.ko
check_equal "leaves the old trace, and nothing else" "$(cmp limited before && echo limited*)" limited
refused "a kernel that cannot be traced" 'only x86-64' trace -o limited --kernel um script
refused "too many CPUs" 'from 1 to 64' trace -o limited --cpus 65 script
refused "no output" 'say with -o' trace script
