#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The host's side of "cifslab trace", which passes its options as KEY=VALUE:
# build the agent, gather the files and run the guest under the plugin.
# Each guest=OPTION goes to guest.py.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/lib.sh
. "$here/../../scripts/lib.sh"

# QEMU would split the plugin's path at a comma or a space.
kbuild_takes_path "${TMPDIR:-}" || TMPDIR=/tmp
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir "$stage/work" "$stage/trace"
touch "$stage/trace/modules"
declare -A option=([cpus]=1 [memory]=1024 [timeout]=600 [append]="" [manual]="")
option[kernel]=$("$ROOT/scripts/kernel.sh" --default)

# add_module 'PATH [PARAMETER...]'
add_module() {
	local path=$1 parameters=

	if [ ! -f "$path" ] && [[ $1 =~ \.ko(\.xz|\.zst|\.gz)?\ (.*) ]]; then
		parameters=${BASH_REMATCH[2]}
		path=${1%" $parameters"}
	fi
	copy_for_guest "$path" "$stage/work"
	printf '%s\n' "$(basename -- "$path")" "$parameters" >>"$stage/trace/modules"
}

# A script that was saved with a byte-order mark, in UTF-16 or with CRLF still runs.
add_script() {
	local encoding=

	[ -f "$1" ] || die "cannot read the script '$1'"
	case $(head -c 2 -- "$1" | od -An -tx1) in
	' ff fe' | ' fe ff') encoding=UTF-16 ;;
	' 00 '??) encoding=UTF-16BE ;;
	' '??' 00') encoding=UTF-16LE ;;
	esac
	iconv -f "${encoding:-LATIN1}" -t "$([ -n "$encoding" ] && echo UTF-8 || echo LATIN1)" <"$1" |
		LC_ALL=C sed '1s/^\xef\xbb\xbf//; s/\r$//; s/\r/\n/g' >"$stage/trace/script"
}

# Build the agent unless it is cached for this kernel, and print the module's path.
build_agent() {
	local kernel out=$KBUILD_ROOT

	unset MAKEFLAGS MAKELEVEL
	kernel=$("$ROOT/scripts/kernel.sh" "${option[kernel]}") || exit
	grep -qx CONFIG_TRACEPOINTS=y "$kernel/build/.config" ||
		die "the ${option[kernel]} kernel lacks CONFIG_TRACEPOINTS. Choose another with --kernel"
	out+=/trace-agent/$({ realpath "$kernel/build"; cat "$kernel/build/Module.symvers" "$here"/agent/*; } |
		sha256sum | cut -c 1-16)
	writable_folder "$out"
	exec 9>"$out.lock"
	flock 9
	if [ ! -f "$out/cifslab_trace.ko" ]; then
		say "building the guest's agent"
		cp "$here"/agent/* "$out"
		quietly "$out/build.log" "$kernel/make" M="$out" modules
	fi
	echo "$out/cifslab_trace.ko"
}

passed=()
for word; do
	value=${word#*=}
	case ${word%%=*} in
	file)	copy_for_guest "$value" "$stage/work" ;;
	load)	add_module "$value" ;;
	script)	add_script "$value" ;;
	guest)	passed+=("$value") ;;
	*)	option[${word%%=*}]=$value ;;
	esac
done
check_traceable "${option[kernel]}"

need python3:python3
agent=$(build_agent)
cp "$agent" "$stage/trace"
cp "${option[plugin]}" "$stage/plugin.so"

# On one CPU the clock counts instructions, so that the slow guest gets no more timer ticks for it.
icount=()
[ "${option[cpus]}" != 1 ] || icount=(--icount)

# Unmerged SLUB caches keep their names. The console log stays only after a failure.
log=${option[output]}.log
[ ! -e "$log" ] || log=$(mktemp "${option[output]}.XXXX.log")
"$ROOT/scripts/guest.py" --kernel "${option[kernel]}" --cpus "${option[cpus]}" "${icount[@]}" \
	--memory "${option[memory]}" --timeout "${option[timeout]}" --log="$log" "${passed[@]}" \
	--append="slab_nomerge nokaslr maxcpus=1 ${option[append]}" --qemu="-plugin $stage/plugin.so" \
	--file "$stage/work" --file "$stage/trace" --env MANUAL="${option[manual]}" "$here/job.sh"
rm -- "$log"
