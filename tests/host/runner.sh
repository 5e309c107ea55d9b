# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The demo, the contract's build commands, and the guest runner's ways to fail.
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# guest SCRIPT_TEXT [OPTION...]
guest() {
	echo "$1" >"$scratch/job"
	scripts/guest.py --log "$scratch/log" "${@:2}" "$scratch/job"
}

demo=$(make -s demo SIZE=768 COUNT=500 2>&1)
check_match "the demo shows both sides" "$demo" '^sets used +[0-9]{1,2} of 64 +64 of 64$'
check_match "... and their memory" "$demo" '^memory +[0-9]+ KiB .* [0-9]+ KiB'
check_refused "a bad SIZE is named" "SIZE='1k' is not" make -s demo SIZE=1k
check_refused "a bad COUNT is named" "COUNT='0' is not" make -s demo COUNT=0
check_refused "missing headers are named" 'no kernel headers in' make -s KDIR=/nonexistent
check_refused "a FILTER that matches nothing is an error" 'matches none' make -s test FILTER=zzz
check_refused "off Debian, what is missing is named" 'install these yourself: no-such-tool' \
	env OS_RELEASE=/dev/null scripts/need.sh some-package:no-such-tool

mkdir "$scratch/tree"
cp -r Kbuild Makefile cifslab scripts "$scratch/tree"
make -s -C "$scratch/tree" KDIR="$(scripts/kernel.sh 6.12)/build" >/dev/null 2>&1
check "make builds the module from a bare tree" test -s "$scratch/tree/cifslab.ko"
check "... and exports the API" grep -qw cifslab_cache_alloc "$scratch/tree/Module.symvers"

out=$(scripts/build-modules.sh 6.12 tests/modules/scripted)
check_refused "SLAB_PANIC panics, and that fails the run" 'Kernel panic.*SLAB_PANIC' \
	guest '. /guest.sh; load_with_client; client create doomed 0 0 panic' \
	--file={"$out"/cifslab.ko,"$out"/tests/modules/scripted/client.ko,tests/lib/{guest,check}.sh}
check_refused "no verdict fails the run" 'without a verdict' guest 'poweroff -f'
check_refused "a failing script fails the run" 'status 3' guest 'exit 3'
check_refused "the time limit fails the run" 'did not finish in 1 ' guest 'sleep 999' --timeout 1
