# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# enable, disable and status with the real modprobe. All of it runs in a guest.
# "make test-install" runs this with ENABLE_ALL=1, which adds the slower parts.
# needs: kmod:modprobe iproute2:tc openssl:openssl zstd:zstd dash:dash

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

# The sanitizers would make the guest several times slower; ENABLE_TOOL may name such a build.
tool=${ENABLE_TOOL:-build/bin/cifslab}
mkdir -p build
flock build/tools.lock make -s tools || exit
out=$(scripts/build-modules.sh 6.12 tests/modules/rivals) || exit
index=$(scripts/guest_root.py 6.12) || exit
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

parts='attaching released_rules ways_to_load common_failures undo'
[ -z "${ENABLE_ALL:-}" ] || parts='refusals attaching released_rules ways_to_load modprobe_d
	common_failures other_failures security_fix savings signatures undo'

mkdir "$work/keys" "$work/signed"
cp -L "$index"/kernel/net/sched/sch_{hfsc,cake}.ko* "$work/signed"
tests/install/trust-key.py "$work"/keys/trusted.{key,der} "$(scripts/kernel.sh 6.12)/image" \
	"$work/kernel" "$work/signed" || exit
openssl req -new -x509 -newkey rsa:2048 -nodes -subj /CN=stranger \
	-keyout "$work/keys/stranger.pem" -out "$work/keys/stranger.pem" 2>/dev/null

scripts/guest.py --kernel 6.12 --qemu "-kernel $work/kernel" --log build/logs/tool-enable.log \
	--timeout 900 --env PARTS="$parts" \
	--program "$tool=/usr/local/bin/cifslab" --program tc --program dash \
	--module={sch_hfsc,sch_cake,cls_flower,snd,snd-timer,ext4,dummy,veth} --module "$out/cifslab.ko" \
	--file "$out/Module.symvers=/lib/modules/${index##*/}/cifslab/Module.symvers" \
	--file "$work/keys" --file "$work/signed" --file tests/lib/check.sh \
	--file tests/host/released/rules --file "$out/tests/modules/rivals/direct.ko" \
	--file tests/lib/guest.sh tests/install/enable-guest.sh >"$work/output"
check_equal "the guest runs to its end" $? 0
grep -v '^metric ' "$work/output"

sed -n 's/^metric //p' "$work/output" >"$work/metrics"
check_match "status --prometheus has each module's saving" "$(<"$work/metrics")" \
	'^cifslab_module_saved_bytes\{module="sch_hfsc"\} [1-9][0-9]+$'
check "... and promtool accepts it" \
	"$(scripts/kernel.sh promtool)/root/usr/bin/promtool" check metrics <"$work/metrics"

# completes WORD...: what Tab offers for the last of them.
completes() (
	# shellcheck source=tools/completion.bash
	. tools/completion.bash
	COMP_WORDS=("$tool" "$@") COMP_CWORD=$#
	_cifslab "$tool" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
)
check_equal "Tab completes commands and options" "$(completes s) $(completes enable --ke)" \
	"survey status show sim --kernel --key"
