#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh prepare|count|trace KEY=VALUE...
#
# The host's side of "cifslab compare" when it uses guests.
#   prepare  build cifslab.ko and gather the guest's files on the stage; print
#            the kernel's release and the index of its modules
#   count    run job.sh for one allocator in a guest whose clock counts instructions
#   trace    run it under the plugin of "cifslab trace"
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/lib.sh
. "$here/../../scripts/lib.sh"
unset MAKEFLAGS MAKELEVEL
PATH=$PATH:/usr/sbin:/sbin

step=$1
shift
declare -A option=([memory]=1024 [timeout]=600)
option[kernel]=$("$ROOT/scripts/kernel.sh" --default)
files=() programs=()
# The job reports the kernel's complaints itself, so every one is expected here. The modules are
# the kinds that the kernel asks modprobe for; all of them would take a guest minutes to unpack.
guest_options=(--expect=. --nudge
	--module=kernel/{net,crypto,lib,arch/x86/crypto,fs/nls,drivers/md,drivers/block}'/**/*'
	--module='kernel/drivers/net/*')
for word; do
	case ${word%%=*} in
	file)		files+=("${word#*=}") ;;
	program)	programs+=("${word#*=}") ;;
	env)		guest_options+=(--env="${word#*=}") ;;
	*)		option[${word%%=*}]=${word#*=} ;;
	esac
done
stage=${option[stage]}
job=$stage/work/.compare

# Print the host's compiled programs that the script names. Busybox's ip and tc are too weak.
programs_in_script() {
	local applets word path

	applets=$(busybox --list | grep -vxE 'ip|tc')
	for word in $(sed 's/\(^\|[[:space:]]\)#.*//' "$job/script" | tr -cs 'A-Za-z0-9_./+-' '\n' |
		grep -E '^((/usr)?/s?bin/)?[A-Za-z][^/]*$' | grep -vxF -e "$applets" | sort -u); do
		path=$(type -P "$word") && [ "$(head -c 4 "$path" | tr -d '\0')" = $'\x7fELF' ] &&
			[[ $word != /bin/* || $'\n'$applets$'\n' != *$'\n'${word##*/}$'\n'* ]] &&
			echo "$path"
	done
	return 0
}

prepare() {
	local modules release built name

	check_traceable "${option[kernel]}"
	for name in "${files[@]}"; do
		copy_for_guest "$name" "$stage/work"
	done
	need python3:python3 busybox-static:busybox
	modules=$("$ROOT/scripts/guest_root.py" "${option[kernel]}")
	release=${modules##*/}
	say "building cifslab.ko for Linux $release"
	built=$("$ROOT/scripts/build-modules.sh" "${option[kernel]}")
	cp "$built/cifslab.ko" "$here/job.sh" "$job"
	cp "$built/Module.symvers" "$stage"
	echo "${option[geometry]}" >"$job/geometry"
	printf '%s\n' "$release" "$modules"
}

# Write the guest's script, and print its path.
starter() {
	echo "sh /work/.compare/job.sh $step /work/.compare ${option[side]}" >"$stage/start.sh"
	echo "$stage/start.sh"
}

add_programs() {
	local name

	for name in "${programs[@]}" $(programs_in_script); do
		guest_options+=(--program="$name")
	done
}

count() {
	add_programs
	exec "$ROOT/scripts/guest.py" --kernel "${option[kernel]}" --icount "${guest_options[@]}" \
		--memory "${option[memory]}" --timeout "${option[timeout]}" \
		--log "$stage/count-${option[side]}.log" --append 'slab_nomerge nokaslr' \
		--file "$stage/work" "$(starter)"
}

trace() {
	local files

	add_programs
	shopt -s dotglob
	files=("$stage"/work/*)
	exec "$here/../trace/run.sh" "${files[@]/#/file=}" "${guest_options[@]/#/guest=}" manual=1 \
		script="$(starter)" kernel="${option[kernel]}" memory="${option[memory]}" \
		timeout="${option[timeout]}" plugin="${option[plugin]}" \
		output="$stage/trace-${option[side]}"
}

"$step"
