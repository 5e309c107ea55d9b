# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Which of Debian's kernels a guest gets, in made-up archives that are in the middle of an update.
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

command -v apt-cache >/dev/null || skip_rest "this system has no apt"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/none"
touch "$scratch/status" "$scratch/empty"

# offer PACKAGE [DEPENDS]
offer() {
	printf '%s\n' "Package: $1" 'Status: install ok installed' 'Version: 1' 'Architecture: all' \
		"Depends: ${2:-kmod}" '' >>"$scratch/status"
}

chosen() {
	scripts/stock-packages.sh "$@" -o Dir::State::Status="$scratch/status" \
		-o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= \
		-o Dir::Etc::SourceList="$scratch/empty" -o Dir::Etc::SourceParts="$scratch/none"
}

old=6.12.99+deb12 new=6.12.100+deb12
offer linux-image-6.12-amd64 linux-image-$old-amd64
offer linux-headers-6.12-amd64 linux-headers-$old-amd64
offer linux-image-$old-amd64
check_refused "an image without headers is no kernel" 'no Linux 6.12 for amd64 with both' \
	chosen 6.12 amd64

offer linux-headers-$old-amd64
offer linux-headers-$new-amd64 \
	"linux-image-$new-amd64 | linux-image-$new-amd64-unsigned, linux-kbuild-$new, gcc-12"
offer linux-image-$new-amd64-unsigned
check_equal "a release that lacks a part is passed over" "$(chosen 6.12 amd64 | xargs)" \
	"linux-headers-$old-amd64 linux-image-$old-amd64"

offer linux-kbuild-$new
check_equal "the newest release serves before it is signed" "$(chosen 6.12 amd64 | xargs)" \
	"linux-headers-$new-amd64 linux-image-$new-amd64-unsigned linux-kbuild-$new"

offer linux-image-$new-amd64
check_equal "and with the signed image alone afterwards" "$(chosen 6.12 amd64 | xargs)" \
	"linux-headers-$new-amd64 linux-image-$new-amd64 linux-kbuild-$new"

for release in 6.1.0-9-amd64 6.1.0-40-amd64 6.1.0-41-rt-amd64 6.1.0-41-cloud-amd64; do
	offer linux-image-$release
	offer linux-headers-$release
done
check_equal "other series and flavours do not count" "$(chosen 6.1 amd64 | xargs)" \
	'linux-headers-6.1.0-40-amd64 linux-image-6.1.0-40-amd64'
