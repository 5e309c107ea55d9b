#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kernel.sh NAME
#        kernel.sh --check NAME    fail, saying why, if this system cannot have that kernel
#        kernel.sh --default       print the name to use when the user gave none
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

# Other users than root keep package lists of their own, so that downloads need no rights.
apt=()
is_root || apt=(-o Dir::State::Lists="$CACHE/apt/lists" -o Dir::Cache="$CACHE/apt")

update_package_lists() {
	local lists=/var/lib/apt/lists

	is_root || lists=$CACHE/apt/lists
	mkdir -p "$lists/partial"
	say "updating the package lists"
	quietly "$CACHE/apt.log" flock "$lists" apt-get "${apt[@]}" update
}

# unpack_packages FOLDER PACKAGE...
unpack_packages() {
	local into=$1 deb
	shift
	say "downloading the packages of $name"
	mkdir -p "$into/debs"
	(cd "$into/debs" && quietly "$CACHE/apt.log" apt-get "${apt[@]}" download "$@")
	for deb in "$into"/debs/*.deb; do
		dpkg-deb -x "$deb" "$into"
	done
	rm -r "$into/debs"
}

# stock SERIES FLAVOUR: Debian's kernel with its headers.
stock() {
	local parts release

	update_package_lists
	parts=$("$ROOT/scripts/stock-packages.sh" "$1" "$2" "${apt[@]}")
	# shellcheck disable=SC2086
	unpack_packages "$dir/root" $parts

	# Debian 13's packages have their modules under usr/.
	[ -d "$dir/root/lib" ] || ln -s usr/lib "$dir/root/lib"
	release=$(ls "$dir/root/lib/modules")
	ln -s "$(find "$dir/root" -type f -name 'vmlinuz*' -print -quit)" "$dir/image"
	ln -s "root/usr/src/linux-headers-$release" "$dir/build"
	sed -i "s| /usr/src/| $dir/root/usr/src/|" "$dir/build/Makefile"
}

# bootstrap SUITE DEBOOTSTRAP_OPTION...: from the mirror that apt uses.
bootstrap() {
	local suite=$1 mirror

	shift
	can_be_root || die "'$name' is a Debian root, and only root can make one. Run this as root"
	need debootstrap:debootstrap
	update_package_lists
	# shellcheck disable=SC2016
	mirror=$(apt-get "${apt[@]}" indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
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
	need perl:perl flex:flex bison:bison bc:bc libelf-dev libssl-dev
	for fragment; do
		cat "$ROOT/scripts/kernels/$fragment.config"
	done >"$dir/fragment"

	say "building the $name kernel (minutes, once; log in $dir/build.log)"
	args+=(-C "$tree" O="$dir/build" -j"$(nproc)")
	quietly "$dir/build.log" make "${args[@]}" KCONFIG_ALLCONFIG="$dir/fragment" allnoconfig
	# SLUB_TINY has no hardened freelists.
	! grep -qx CONFIG_SLUB_TINY=y "$dir/fragment" || sed -i /SLAB_FREELIST/d "$dir/fragment"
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
	unpack_packages "$dir/root" busybox-static
	rm -r "$dir/lists"
}

# Debian 12 has promtool only in the server's package, whose installation would start the server.
promtool_alone() {
	local package=promtool

	[ "$debian" != 12 ] || package=prometheus
	update_package_lists
	unpack_packages "$dir/root" $package
}

# zfs KERNEL_RELEASE: the programs of ZFS in root/, and its modules, built for the kernel 6.12.
# They are in Debian's "contrib", which the host's apt need not know.
zfs() {
	local suite mirror headers

	headers=$("$0" 6.12)/build
	need file:file lsb-release:lsb_release libelf-dev pahole:pahole
	update_package_lists
	# shellcheck disable=SC2016
	mirror=$(apt-get "${apt[@]}" indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
	suite=$(os_release VERSION_CODENAME)
	[ "$debian" != 12 ] || suite+=-backports
	mkdir -p "$dir/lists/partial"
	echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite contrib" \
		>"$dir/sources.list"
	local apt=(-o Dir::Etc::SourceList="$dir/sources.list" -o Dir::Etc::SourceParts=-
		-o Dir::State::Lists="$dir/lists" -o Dir::Cache="$dir/lists")

	quietly "$CACHE/apt.log" apt-get "${apt[@]}" update
	unpack_packages "$dir/root" zfs-dkms zfsutils-linux lib{nvpair3,uutil3,zfs6}linux
	say "building ZFS for Linux $1 (minutes, once; log in $dir/build.log)"
	cd "$dir"/root/usr/src/zfs-*
	quietly "$dir/build.log" ./configure --with-config=kernel --disable-dependency-tracking \
		--with-linux="$(echo "$(realpath "$headers")"/../*-common)" --with-linux-obj="$headers"
	quietly "$dir/build.log" make -C module -j"$(nproc)" CONFIG_DEBUG_INFO_BTF_MODULES=
	cp module/{spl,zfs}.ko "$dir"
	strip --strip-debug "$dir"/*.ko
}

# Print the image of the running kernel, where Debian, Ubuntu, Fedora or Arch keep it.
running_image() {
	local path

	for path in "/boot/vmlinuz-$(uname -r)" {,/usr}"/lib/modules/$(uname -r)/vmlinuz"; do
		[ ! -f "$path" ] || break
	done
	echo "$path"
}

# check_guest_kernel IMAGE HEADERS: die unless modules can be built for it and run in a guest.
check_guest_kernel() {
	local config=$2/include/config/auto.conf option lacking=()
	local other="Give another: KDIR=<headers> KERNEL_IMAGE=<bzImage>"

	[ -r "$1" ] || die "you may not read $1. Copy it: sudo install -m 644 $1 ~/vmlinuz," \
		"then give KERNEL_IMAGE=~/vmlinuz"
	[ -f "$config" ] || die "the headers in '$2' are not configured. Run 'make modules_prepare' there"
	kbuild_takes_path "$(realpath "$2")" ||
		die "Kbuild cannot work in '$2'. Move the headers to a path without spaces or punctuation"
	for option in X86_64 MODULES MODULE_UNLOAD BLK_DEV_INITRD BINFMT_ELF BINFMT_SCRIPT PROC_FS \
		SYSFS DEBUG_FS DEVTMPFS SERIAL_8250_CONSOLE; do
		grep -qx "CONFIG_$option=y" "$config" || lacking+=("CONFIG_$option=y")
	done
	[ ${#lacking[@]} = 0 ] || die "$1 cannot run the guest without ${lacking[*]}. $other"
	! grep -qx CONFIG_MODULE_SIG_FORCE=y "$config" || die "$1 loads only signed modules. $other"
}

# check_available NAME: die, with the cause and the next step, if this system cannot have it.
check_available() {
	local release parts=

	case $1 in
	own)
		[ -f "${KERNEL_IMAGE:-}" ] || die "KERNEL_IMAGE='${KERNEL_IMAGE:-}' is not a file"
		[ -f "${KDIR:-}/Makefile" ] ||
			die "KDIR='${KDIR:-}' holds no kernel headers. Give those of KERNEL_IMAGE"
		check_guest_kernel "$KERNEL_IMAGE" "$KDIR"
		;;
	running)
		release=$(uname -r)
		[ -f "$(running_image)" ] || parts="image (/boot/vmlinuz-$release)"
		[ -f "$running_headers/Makefile" ] || parts+="${parts:+ and }headers ($running_headers)"
		[ -z "$parts" ] || die "the running kernel lacks its $parts. Install them, restart if" \
			"that updates the kernel, or give KDIR=<headers> KERNEL_IMAGE=<bzImage>
  Ubuntu: sudo apt install linux-image-$release linux-headers-$release
  Fedora: sudo dnf install kernel-core-$release kernel-devel-$release
  Arch:   sudo pacman -S linux linux-headers"
		check_guest_kernel "$(running_image)" "$running_headers"
		;;
	sid | sid-source | sid-profiling | um-sid | trixie-root)
		on_debian || die "'$1' comes from Debian, by apt. Run this on Debian"
		;;
	*)
		[[ $debian == 1[23] ]] || die "the $1 kernel comes from Debian 12 or 13, by apt." \
			"Use KERNEL=running, or give KDIR=<headers> KERNEL_IMAGE=<bzImage>"
		[[ $debian == 12 || ( $1 != 6.1 && $1 != 6.1-rt ) ]] ||
			die "Debian $debian has no Linux 6.1. Use KERNEL=${1/6.1/6.12}"
		;;
	esac
}

# link_kernel IMAGE HEADERS
link_kernel() {
	mkdir -p "$dir"
	ln -sfn "$(realpath "$1")" "$dir/image"
	ln -sfn "$(realpath "$2")" "$dir/build"
}

running_headers=/lib/modules/$(uname -r)/build
debian=
! on_debian || debian=$(os_release VERSION_ID)

case $#:${1:-} in
1:--default)
	name=running
	[[ $debian != 1[23] ]] || name=6.12
	[ -z "${KERNEL_IMAGE:-}" ] || name=own
	echo $name
	exit
	;;
2:--check)
	check_available "$2"
	exit
	;;
1:[[:alnum:]]*) ;;
*) die "usage: kernel.sh NAME | --check NAME | --default" ;;
esac

name=$1
dir=$CACHE/$name
check_available "$name"
unset MAKEFLAGS MAKELEVEL
writable_folder "$CACHE"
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
own)		link_kernel "$KERNEL_IMAGE" "$KDIR" ;;
running)	link_kernel "$(running_image)" "$running_headers" ;;
6.1 | 6.12)	prepare stock "$name" amd64 ;;
6.1-rt | 6.12-rt)
	prepare stock "${name%-rt}" rt-amd64
	;;
sid)
	prepare stock_sid
	kbuild=("$ROOT/scripts/in-chroot.sh" "$dir/root" make CONFIG_DEBUG_INFO_BTF_MODULES= -C
		"/usr/src/$(basename "$(readlink "$dir/build")")")
	;;
source)		prepare stable_source ;;
sid-source)	prepare sid_source ;;
debug)		prepare from_source source $x86 '' base x86 debug preempt ftrace ;;
debug-rt)	prepare from_source source $x86 '' base x86 debug rt ftrace ;;
hardened)	prepare from_source source $x86 '' base x86 hardened ftrace ;;
tiny)		prepare from_source source $x86 '' base x86 tiny ;;
sid-profiling)	prepare from_source sid-source $x86 '' base x86 preempt profiling ;;
um)		prepare from_source source linux "$cross" base um ;;
um-sid)		prepare from_source sid-source linux "$cross" base um um-smp ;;
um-clients)	prepare from_source source linux "$cross" base um clients deployments upstream ;;
clang)		goal=modules_prepare prepare from_source source $x86 "$cross" base x86 preempt clients ;;
dkms-root)
	libelf=libelf1
	[ "$debian" = 12 ] || libelf=libelf1t64
	prepare bootstrap "$(os_release VERSION_CODENAME)" \
		--include=dkms,gcc,make,libc6-dev,$libelf,openssl,pahole
	;;
trixie-root)	prepare bootstrap trixie --include=make ;;
promtool)	prepare promtool_alone ;;
zfs)		prepare zfs "$(ls "$("$0" 6.12)/root/lib/modules")" ;;
busybox-arm64)	prepare arm64_busybox ;;
arm64-4k)	prepare from_source source $arm64 "$cross" base arm64 ftrace ;;
arm64-64k)	prepare from_source source $arm64 "$cross" base arm64 arm64-64k ;;
*)		die "no kernel is called '$name'. Try 6.12; Documentation/testing.md lists them all" ;;
esac

printf '#!/bin/bash\nexec %s %s "$@"\n' "${kbuild[*]@Q}" "$cross" >"$dir/make.new"
chmod +x "$dir/make.new"
mv "$dir/make.new" "$dir/make"
echo "$dir"
