#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: list-names.sh CHECKOUT TOOL CIFSLAB_KO EXAMPLE_KO FLOWS_KO
#
# Print the names that users' programs can depend on, one "KIND NAME" a line. They
# are read from the built module, a running guest and the tool, not from the manual.
set -euo pipefail
export LC_ALL=C PATH=$PATH:/usr/sbin:/sbin
here=$(cd "$(dirname "$0")" && pwd)
checkout=$1 tool=$2 module=$3 example=$4 flows=$5
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# as KIND: put it before each line.
as() {
	sed "s|^|$1 |"
}

module_names() {
	local header

	awk '$2 !~ /^cifslab_built_for_/ { print "symbol", $2 }' "$(dirname "$module")/Module.symvers"
	modinfo -F parm "$module" | cut -d : -f 1 | as parameter
	"$checkout/scripts/package/client-files.sh" copy "$(dirname "$module")/Module.symvers" client
	find client -type f ! -path '*/compat/*' -printf 'client-file %P\n'
	for header in client/cifslab/{cifslab,kmalloc,options,reorganize}.h; do
		gcc -w -fpreprocessed -dD -E -P "$header" >code
		grep -oE '\b(cifslab|CIFSLAB)_\w+' code | grep -v '_H$' | as identifier
		sed -nE '/^struct \w+ \{/,/^\}/ { s/^struct (\w+) \{/\1/p; s/.*\(\*(\w+)\).*/ \1/p;
			s/^\s[^(]*[ *](\w+)(\[.*\])?;$/ \1/p }' code |
			awk '!/^ / { type = $1 } /^ / { print "member", type "." $1 }'
	done
	grep -rhoE '\bCIFSLAB_DROPIN_\w+' client | grep -v '_H$' | as identifier
}

# json_paths TITLE: of each key in the JSON on stdin. The stats are a copy of debugfs's keys.
json_paths() {
	jq -r 'paths | select(last | strings) | map(strings) | join(".")' |
		grep -v '^caches\.stats\.' | as "json $1"
}

# The tracer runs this guest, so that its summary costs no second boot. Leaves a copy of the
# debugfs folder in ./cifslab.
guest_names() {
	local file

	cat >job <<-'END'
		set -e
		mount -t tracefs tracefs /sys/kernel/tracing
		cp -r /sys/kernel/debug/cifslab /tmp
		(cd /sys/kernel/tracing/events/cifslab && grep field: -- */format) >/tmp/events
		tar -C /tmp -cz cifslab events | base64 | sed 's/^/tar /'
	END
	"$tool" trace --kernel 6.12 --json -o unused --limit 1 --load "$module debug=FZPU l2_sets=512" \
		--load "$example" job 2>output | json_paths trace || { cat output >&2 && false; }
	sed -n 's/^tar //p' output | base64 -d | tar -xz

	sed -nE '/common_/d; s|^(\w+)/format:.*[ *](\w+)(\[.*\])?;\toffset.*|tracepoint \1 \2|p' events
	find cifslab -type f -printf 'debugfs %P\n'
	for file in stats geometry caches/example/{sets,l2_sets,leaks}; do
		head -n 1 "cifslab/$file" | xargs -n 1 | as "column $file"
	done
	cut -d ' ' -f 1 cifslab/caches/example/stats | as "key caches/example/stats"
}

# The names of the safe level, and of the commands that need a kernel to work on.
operator_names() {
	local index command file cache=caches/kmalloc-cg-2048-1248

	index=$("$checkout/scripts/guest_root.py" 6.12)
	cat >job <<-'END'
		set -e
		mkdir -p /tmp/operator /etc/modprobe.d
		cd /tmp/operator
		cifslab convert --safe --json -o /tmp/copy.ko sch_hfsc >convert.json
		cifslab enable --json cls_flower >enable.json
		modprobe -a dummy sch_ingress cls_flower
		ip link add name port type dummy
		tc qdisc add dev port ingress
		seq 2000 | sed 's/.*/filter add dev port ingress pref 1 proto ip flower ip_proto udp dst_port &/' |
			tc -batch -
		sleep 1
		cifslab status --json >status.json
		cp -r /sys/kernel/debug/cifslab .
		cifslab disable --json cls_flower >disable.json
		tar -C /tmp -cz operator | base64 | sed 's/^/tar /'
	END
	"$checkout/scripts/guest.py" --kernel 6.12 --log guest.log --program "$tool=/usr/bin/cifslab" \
		--program={tc,ip} --module={sch_hfsc,sch_ingress,cls_flower,dummy} --module "$module" \
		--file "${module%/*}/Module.symvers=/lib/modules/${index##*/}/cifslab/Module.symvers" \
		job >output || { cat output >&2 && false; }
	sed -n 's/^tar //p' output | base64 -d | tar -xz

	for command in convert enable status disable; do
		json_paths $command <operator/$command.json
	done
	for file in "operator/cifslab/$cache"/*; do
		echo "debugfs $cache/${file##*/}"
	done
	cut -d ' ' -f 1 operator/cifslab/$cache/stats | as "key $cache/stats"
}

# json_keys TITLE COMMAND ARGUMENT...
json_keys() {
	"$tool" "${@:2}" --json | json_paths "$1"
}

tool_names() {
	local command machine=(--cache 32K:8:64 --cpus 2 --page-size 4k)

	for command in $("$tool" --help | sed -nE 's/^  ([a-z]+) .*/\1/p'); do
		"$tool" "$command" --help | grep -oE '(^|[[ ])--?[a-z][a-z0-9-]*' | tr -d '[ ' |
			as "option $command"
	done
	echo 'kmalloc-1k 64 64 1024 32 8 : tunables 0 0 0 : slabdata 2 2 0' >slabinfo
	json_keys advise advise "${machine[@]}" slabinfo
	json_keys advise-size advise "${machine[@]}" --size 1k
	json_keys advise-tree advise "${machine[@]}" --size 32 --tree 4095 --check
	json_keys show show --from cifslab
	json_keys show-cache show --from cifslab example
	json_keys top top --from cifslab
	json_keys report report --from cifslab
	json_keys sim sim --debug-info "$flows" "$here/flows.trace"
}

{
	module_names
	guest_names
	operator_names
	tool_names
	make -s -C "$checkout" help | awk '$1 == "make" { print "target", $2 }'
} | sort -u
