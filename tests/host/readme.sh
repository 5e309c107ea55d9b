# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Each command of the README runs: here, in a guest, or in a throwaway root of "make test-install".
# needs: kmod:modprobe

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# runs COMMAND: show its output only if it fails.
runs() {
	bash -c "$1" </dev/null >"$work/output" 2>&1 || { sed 's/^/# /' "$work/output"; false; }
}

mkdir -p build
mapfile -t commands < <(awk '/^```/ { inside = !inside; next } inside && NF' README.md |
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
		check "a newcomer runs '$command'" grep -qF "as_admin '$command'" tests/install/newcomer.sh ;;
	'sudo apt install '*)
		check "a newcomer runs '$command'" grep -qxF \
			"apt-get install -y --no-install-recommends ${command#sudo apt install }" \
			<(tr -d '\t' <tests/install/newcomer.sh) ;;
	'include '*)
		# tests/host/kbuild-line.sh builds porting.md's line, for each level.
		check "'$command' is the line that is built" grep -qxF "$command" Documentation/porting.md ;;
	'sudo cifslab '*)
		# These change the machine, so only the guest below runs them.
		echo "${command#sudo }" >>"$work/commands" ;;
	*)
		check "a test knows how to run '$command'" false ;;
	esac
done

# After each command, the guest loads the module anew, and says who then uses cifslab.
cat >"$work/job" <<-'END'
	set -e
	mkdir -p /etc/modprobe.d /run
	chmod 755 /
	module=$(awk '$2 == "enable" { print $3 }' commands)
	while read -r command; do
		$command >&2
		modprobe -r "$module"
		modprobe "$module"
		echo "users: [$(ls /sys/module/cifslab/holders 2>/dev/null)]"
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
check_match "... and move the module to cifslab, show that, and move it back" \
	"$(tr '\n' ' ' <"$work/guest")" \
	"users: \[$module\] .*$module +safe +cifslab .*users: \[$module\] .*users: \[\] $"
