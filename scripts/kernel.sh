#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kernel.sh NAME
#
# Fetch or build a guest kernel unless it is cached, and print its folder:
#   image       what to boot
#   build/      its headers and configuration
#   make        runs Kbuild for this kernel: "make M=FOLDER modules"
# Nothing is installed on the host's /boot. Documentation/testing.md lists
# the names.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

dependencies() {
	apt-cache depends "$1" | awk '$1 == "Depends:" && $2 ~ /^linux-/ { print $2 }'
}

# unpack_packages FOLDER PACKAGE...
unpack_packages() {
	local into=$1 deb
	shift
	say "downloading the packages of $name"
	mkdir -p "$into/debs"
	(cd "$into/debs" && quietly "$CACHE/apt.log" apt-get download "$@")
	for deb in "$into"/debs/*.deb; do
		dpkg-deb -x "$deb" "$into"
	done
	rm -r "$into/debs"
}

# stock SUFFIX: Debian's linux-image-SUFFIX with its headers.
stock() {
	local image headers parts release

	update_package_lists
	image=$(dependencies "linux-image-$1") || die "Debian 12 is needed for linux-image-$1"
	headers=$(dependencies "linux-headers-$1")
	mapfile -t parts < <(dependencies "$headers" | grep -E '^linux-(headers|kbuild)')
	unpack_packages "$dir/root" "$image" "$headers" "${parts[@]}"

	release=${image#linux-image-}
	ln -s "root/boot/vmlinuz-$release" "$dir/image"
	ln -s "root/usr/src/linux-headers-$release" "$dir/build"
	sed -i "s| /usr/src/| $dir/root/usr/src/|" "$dir/build/Makefile"
}

# bootstrap SUITE DEBOOTSTRAP_OPTION...: from the mirror that apt uses.
bootstrap() {
	local suite=$1 mirror

	shift
	need debootstrap:debootstrap
	update_package_lists
	# shellcheck disable=SC2016
	mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
	say "fetching Debian $suite (minutes, once; log in $dir/build.log)"
	quietly "$dir/build.log" as_root debootstrap --variant=minbase "$@" "$suite" "$dir/root" \
		"$mirror"
}

# Sid's headers need sid's compiler, so its modules are built in a chroot.
stock_sid() {
	bootstrap sid --include=linux-image-amd64,linux-headers-amd64,make,libc6-dev
	ln -s "$(find "$dir/root/boot" "$dir/root/usr/lib/modules" -type f -name 'vmlinuz*' |
		sed -n 1p)" "$dir/image"
	ln -s "$(echo "$dir"/root/usr/src/linux-headers-*-amd64)" "$dir/build"
}

unpack_source() {
	say "unpacking the Linux source"
	mkdir "$dir/tree"
	tar -C "$dir/tree" --strip-components=1 -xf "$dir"/root/usr/src/linux-source-*.tar.xz
}

stable_source() {
	update_package_lists
	unpack_packages "$dir/root" linux-source-6.12
	unpack_source
	rm -r "$dir/root"
}

sid_source() {
	bootstrap sid --download-only --include=linux-source
	as_root dpkg-deb -x "$dir"/root/var/cache/apt/archives/linux-source-[0-9]*.deb "$dir/root"
	unpack_source
	as_root rm -r "$dir/root"
}

# from_source SOURCE IMAGE MAKE_ARGUMENTS FRAGMENT...
from_source() {
	local tree image=$2 args fragment

	tree=$("$0" "$1")/tree
	read -ra args <<<"$3"
	shift 3
	need flex:flex bison:bison bc:bc libelf-dev libssl-dev
	for fragment; do
		cat "$ROOT/scripts/kernels/$fragment.config"
	done >"$dir/fragment"

	say "building the $name kernel (minutes, once; log in $dir/build.log)"
	args+=(-C "$tree" O="$dir/build" -j"$(nproc)")
	quietly "$dir/build.log" make "${args[@]}" KCONFIG_ALLCONFIG="$dir/fragment" allnoconfig
	if grep '^CONFIG_' "$dir/fragment" | grep -vxFf "$dir/build/.config" >&2; then
		die "the $name kernel does not take the options above"
	fi
	quietly "$dir/build.log" make "${args[@]}" "${goal:-all}"
	ln -s "build/$image" "$dir/image"
}

# prepare FUNCTION ARGUMENT...: run it in an empty folder, unless the cached
# result came from the same arguments and configuration fragments.
prepare() {
	local recipe word

	recipe=$(for word; do
		echo "$word"
		cat "$ROOT/scripts/kernels/$word.config" 2>/dev/null || true
	done | sha256sum)
	[ "$(cat "$dir/ready" 2>/dev/null)" != "$recipe" ] || return 0
	on_debian || die "the $name kernel comes from Debian. Elsewhere, give your own:" \
		"KDIR=<headers> KERNEL_IMAGE=<bzImage>"
	rm -rf "$dir"
	mkdir -p "$dir"
	"$@"
	echo "$recipe" >"$dir/ready"
}

# An arm64 busybox, without teaching the host's apt another architecture.
arm64_busybox() {
	local apt=(-o APT::Architecture=arm64 -o APT::Architectures=arm64
		-o Dir::State::Lists="$dir/lists" -o Dir::Cache="$dir/lists")

	mkdir -p "$dir/lists/partial"
	quietly "$CACHE/apt.log" apt-get "${apt[@]}" update
	unpack_packages "$dir/root" "${apt[@]}" busybox-static
	rm -r "$dir/lists"
}

own_kernel() {
	[ -f "${KERNEL_IMAGE:-}" ] || die "KERNEL_IMAGE='${KERNEL_IMAGE:-}' is not a file"
	[ -f "${KDIR:-}/Makefile" ] || die "KDIR='${KDIR:-}' holds no kernel headers"
	mkdir -p "$dir"
	ln -sfn "$(realpath "$KERNEL_IMAGE")" "$dir/image"
	ln -sfn "$(realpath "$KDIR")" "$dir/build"
}

name=${1:?usage: kernel.sh NAME}
dir=$CACHE/$name
unset MAKEFLAGS MAKELEVEL
mkdir -p "$CACHE"
exec 9>"$CACHE/.$name.lock"
flock 9
need make:make gcc:gcc libc6-dev libelf1 xz-utils:xz

x86=arch/x86/boot/bzImage
arm64=arch/arm64/boot/Image
# Test modules need no BTF, and so no pahole.
kbuild=(make CONFIG_DEBUG_INFO_BTF_MODULES= -C "$dir/build")
cross=
case $name in
um*)
	cross=ARCH=um
	;;
clang)
	need clang:clang
	cross=CC=clang
	;;
arm64*)
	need gcc-aarch64-linux-gnu:aarch64-linux-gnu-gcc
	cross='ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-'
	;;
esac

case $name in
own)		own_kernel ;;
6.1)		prepare stock amd64 ;;
6.1-rt)		prepare stock rt-amd64 ;;
6.12)		prepare stock 6.12-amd64 ;;
6.12-rt)	prepare stock 6.12-rt-amd64 ;;
sid)
	prepare stock_sid
	kbuild=("$ROOT/scripts/in-chroot.sh" "$dir/root" make CONFIG_DEBUG_INFO_BTF_MODULES= -C
		"/usr/src/$(basename "$(readlink "$dir/build")")")
	;;
source)		prepare stable_source ;;
sid-source)	prepare sid_source ;;
debug)		prepare from_source source $x86 '' base x86 debug preempt ;;
debug-rt)	prepare from_source source $x86 '' base x86 debug rt ;;
um)		prepare from_source source linux "$cross" base um ;;
um-sid)		prepare from_source sid-source linux "$cross" base um um-smp ;;
um-clients)	prepare from_source source linux "$cross" base um clients ;;
clang)		goal=modules_prepare prepare from_source source $x86 "$cross" base x86 preempt clients ;;
dkms-root)	prepare bootstrap bookworm --include=dkms,gcc,make,libc6-dev,libelf1,openssl,pahole ;;
busybox-arm64)	prepare arm64_busybox ;;
arm64-4k)	prepare from_source source $arm64 "$cross" base arm64 ;;
arm64-64k)	prepare from_source source $arm64 "$cross" base arm64 arm64-64k ;;
*)		die "no kernel is called '$name'" ;;
esac

printf '#!/bin/bash\nexec %s %s "$@"\n' "${kbuild[*]@Q}" "$cross" >"$dir/make.new"
chmod +x "$dir/make.new"
mv "$dir/make.new" "$dir/make"
echo "$dir"
