# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the scripts say on systems that lack something: a package, a kernel, apt, or root.
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset KERNEL_IMAGE
export XDG_CACHE_HOME=$scratch/cache OS_RELEASE=$scratch/os-release PATH=$scratch/bin:$PATH
mkdir "$scratch/bin"

# stand_in COMMAND SHELL_TEXT
stand_in() {
	printf '#!/bin/sh\n%s\n' "$2" >"$scratch/bin/$1"
	chmod +x "$scratch/bin/$1"
}

stand_in apt-get 'echo "E: apt was called"; exit 100'
stand_in uname 'echo 9.9-none'
echo ID=fedora >"$OS_RELEASE"
said=$(scripts/need.sh xz-utils:no-such-tool make:make 2>&1)
check_match "without apt, a missing command is named" "$said" 'these yourself: no-such-tool$'
check_match "... with its package on each distribution" "$(xargs -d '\n' <<<"$said")" \
	'Ubuntu: .* xz-utils +Fedora: .* xz +Arch: .* xz$'
check_equal "the running kernel is the default" "$(scripts/kernel.sh --default)" running
check_refused "... and its missing parts are named" 'dnf install .*kernel-devel-9.9-none' make -s demo

mkdir -p "$scratch/headers/include/config"
touch "$scratch/image" "$scratch/headers/Makefile"
echo CONFIG_X86_64=y >"$scratch/headers/include/config/auto.conf"
check_refused "a kernel that cannot run the guest is refused" 'without CONFIG_MODULES=y .*DEBUG_FS' \
	make -s demo KDIR="$scratch/headers" KERNEL_IMAGE="$scratch/image"

printf 'ID=debian\nVERSION_ID="13"\n' >"$OS_RELEASE"
stand_in dpkg-query 'echo "installed libelf1t64 libelf1 (= 0.192-4), other"; echo "config-files gone"'
check_refused "Debian 13 boots no other kernel as 6.1" 'Debian 13 has no Linux 6.1' \
	make -s demo KERNEL=6.1
check "a renamed package counts as installed" scripts/need.sh libelf1

stand_in id 'echo 0'
stand_in flock 'shift; exec "$@"'
check_refused "apt's complaint is shown" 'E: apt was called' scripts/need.sh gone
mkdir -p "$scratch/installed/scripts" && cp scripts/{need,lib}.sh "$scratch/installed/scripts"
check_refused "an installed tool names what it lacks, and calls no apt" 'installs none.* install gone$' \
	"$scratch/installed/scripts/need.sh" gone busybox-static:sh
stand_in id 'echo 1000'
stand_in sudo 'exit 1'
check_refused "a user without root is told what root must run" 'apt-get install gone$' \
	scripts/need.sh gone libelf1
check "... and needs no package for a command that is there" scripts/need.sh gone:sh
