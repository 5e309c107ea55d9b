#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh prepare|count|trace KEY=VALUE...
#
# The host's side of "cifslab compare" when it uses guests.
#   prepare  build cifslab.ko and gather the guest's files on the stage; print
#            the kernel's release and the folder of its modules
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
for word; do
	case ${word%%=*} in
	file)		files+=("${word#*=}") ;;
	program)	programs+=("${word#*=}") ;;
	*)		option[${word%%=*}]=${word#*=} ;;
	esac
done
stage=${option[stage]}
job=$stage/work/.compare

# modules_folder KERNEL_FOLDER RELEASE
modules_folder() {
	local folder

	for folder in "$1"/root/{,usr/}lib/modules/"$2" "/lib/modules/$2" "$1/build"; do
		[ ! -d "$folder" ] || break
	done
	echo "$folder"
}

# gather_autoload MODULES_FOLDER RELEASE: the kinds of module that the kernel asks modprobe for.
# All of a distribution's modules would take a guest minutes to unpack.
gather_autoload() {
	local cached part

	[ -d "$1/kernel" ] || return 0
	cached=$CACHE/compare/autoload-$(stat -Lc '%n %Y' "$1/kernel" | sha256sum | cut -c 1-16)
	mkdir -p "$cached"
	exec 9>"$cached.lock"
	flock 9
	if [ ! -e "$cached/ready" ]; then
		say "indexing the guest's modules"
		mkdir -p "$cached/.autoload/lib/modules/$2"
		(cd "$1" && for part in modules.{order,builtin*} kernel/{net,crypto,lib,arch/x86/crypto} \
			kernel/fs/nls kernel/drivers/{md,block,net/*.ko*}; do
			[ ! -e "$part" ] || cp -rL --parents "$part" "$cached/.autoload/lib/modules/$2"
		done)
		quietly "$cached/depmod.log" depmod -b "$cached/.autoload" "$2"
		touch "$cached/ready"
	fi
	ln -s "$cached/.autoload" "$stage/.autoload"
}

# add_program PATH: with the libraries that it needs.
add_program() {
	local library

	cp -L "$1" "$job/programs/"
	for library in $(ldd "$1" 2>/dev/null | grep -oE '/[^ ]+' || true); do
		cp -L --parents "$library" "$job/root"
	done
}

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
	local kernel release modules built name

	case ${option[kernel]} in
	um* | arm64*) die "only x86-64 guests under QEMU can be traced, and ${option[kernel]} is none" ;;
	esac
	for name in "${files[@]}"; do
		[ -r "$name" ] || die "cannot read '$name'"
		[ ! -e "$stage/work/$(basename -- "$name")" ] ||
			die "two files for the guest are called '$(basename -- "$name")'"
		cp -rL -- "$name" "$stage/work/"
	done

	need python3:python3 kmod:depmod busybox-static:busybox
	mkdir "$job/programs" "$job/root"
	for name in "${programs[@]}" modprobe $(programs_in_script); do
		type -P -- "$name" >/dev/null || die "this machine has no program '$name'"
		add_program "$(type -P -- "$name")"
	done

	kernel=$("$ROOT/scripts/kernel.sh" "${option[kernel]}")
	release=$(sed -n 's/^#define UTS_RELEASE "\(.*\)"/\1/p' "$kernel/build/include/generated/utsrelease.h")
	modules=$(modules_folder "$kernel" "$release")
	gather_autoload "$modules" "$release"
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

# The job reports the kernel's complaints itself, so every one is expected here.
count() {
	local autoload=()

	[ ! -e "$stage/.autoload" ] || autoload=(--file "$stage/.autoload=/work/.autoload")
	exec "$ROOT/scripts/guest.py" --kernel "${option[kernel]}" --icount --expect . \
		--memory "${option[memory]}" --timeout "${option[timeout]}" \
		--log "$stage/count-${option[side]}.log" --append 'slab_nomerge nokaslr' \
		--file "$stage/work" "${autoload[@]}" "$(starter)"
}

trace() {
	local file words=()

	shopt -s dotglob
	for file in "$stage"/work/* "$stage/.autoload"; do
		[ ! -e "$file" ] || words+=("file=$file")
	done
	exec "$here/../trace/run.sh" "${words[@]}" manual=1 script="$(starter)" expect=. \
		kernel="${option[kernel]}" memory="${option[memory]}" timeout="${option[timeout]}" \
		plugin="${option[plugin]}" output="$stage/trace-${option[side]}"
}

"$step"
