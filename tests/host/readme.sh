# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Each command of the README runs: here, or in a guest.
# needs: kmod:modprobe build-essential debhelper:dh dh-dkms:dh_dkms

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# runs COMMAND: show its output only if it fails.
runs() {
	bash -c "$1" </dev/null >"$work/output" 2>&1 || { sed 's/^/# /' "$work/output"; false; }
}

# builds_with LINE SYMBOL: the module in $work/mine.c, with LINE in its Makefile, calls SYMBOL.
builds_with() {
	local built release module

	built=$(scripts/build-modules.sh 6.12) && release=$(ls "$(scripts/kernel.sh 6.12)/root/lib/modules")
	scripts/package/client-files.sh copy "$built/Module.symvers" "$work/lib/modules/$release/cifslab"
	module=$(mktemp -d "$work/module.XXXXXX")
	mv "$work/mine.c" "$module"
	printf '%s\n' "$1" 'obj-m := mine.o' >"$module/Makefile"
	runs "'$(scripts/kernel.sh 6.12)/make' M='$module' INSTALL_MOD_PATH='$work' modules" &&
		nm -u "$module/mine.ko" | grep -q "$2"
}

cat >"$work/mine.c" <<-END
	#include <linux/module.h>
	#include <cifslab/cifslab.h>
	static int mine_init(void)
	{
	$(awk '/^```/ { inside = /c$/; next } inside' README.md)
	return 0;
	}
	module_init(mine_init);
	MODULE_LICENSE("GPL");
END
check "a module is built with the lines of C" \
	builds_with "$(grep -m 1 '^include .*/client.mk' Documentation/installing.md)" cifslab_cache_alloc

mkdir -p build
mapfile -t commands < <(awk '/^```/ { inside = /^```(sh|make)$/; next } inside && NF' README.md |
	sed 's/  *#.*//')
for command in "${commands[@]}"; do
	case $command in
	'make test')
		check "$command" runs "$command FILTER=host/links" ;;
	'make tools')
		check "$command" runs "flock build/tools.lock $command" ;;
	'build/bin/cifslab advise '*)
		check "$command" runs "$command"
		check_match "... and its example gains" "$(<"$work/output")" '^Gain' ;;
	'make demo' | 'make deb')
		check "$command" runs "$command" ;;
	'sudo apt install '*)
		# This changes the machine, so apt only works out what it would install.
		check "$command" runs "apt-get --simulate install ${command#sudo apt install }" ;;
	'include '*)
		sed 's/"Proprietary"/"GPL"/' tests/modules/rivals/proprietary.c >"$work/mine.c"
		check "a module is built with '$command'" builds_with "$command" cifslab_dropin_safe_ ;;
	'sudo cifslab '*)
		# These change the machine, so only the guest below runs them.
		echo "${command#sudo }" >>"$work/commands" ;;
	*)
		check "a test knows how to run '$command'" false ;;
	esac
done

# The module is loaded once. After each command, the guest says whether cifslab is attached to it.
cat >"$work/job" <<-'END'
	set -e
	mkdir -p /etc/modprobe.d /run
	chmod 755 /
	module=$(awk '$2 == "enable" { print $3 }' commands)
	modprobe "$module"
	while read -r command; do
		$command >&2
		echo "state: [$(cat "/sys/module/cifslab/clients/$module/state" 2>/dev/null)]"
	done <commands
END
out=$(scripts/build-modules.sh 6.12) || exit
index=$(scripts/guest_root.py 6.12) || exit
module=$(awk '$2 == "enable" { print $3 }' "$work/commands")
scripts/guest.py --kernel 6.12 --log build/logs/readme.log --program build/bin/cifslab \
	--module "$module" --module "$out/cifslab.ko" --file "$work/commands" \
	--file "$out/Module.symvers=/lib/modules/${index##*/}/cifslab/Module.symvers" \
	"$work/job" >"$work/guest" 2>&1
check_equal "the operator's commands succeed in a guest" $? 0
check_match "... and survey the guest, move the module to cifslab, show that, and move it back" \
	"$(tr '\n' ' ' <"$work/guest")" \
	"worth enabling.*state: \[attached\] .*$module +safe +cifslab .*state: \[attached\] .*state: \[off\] $"
