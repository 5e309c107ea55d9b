# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What compare refuses before it boots. tool-compare-guests.sh and tool/here.sh run it to its end.
# needs: jq:jq kmod:depmod
# needs: gcc:gcc libc6-dev libncurses-dev libdw-dev libkmod-dev libelf-dev

# shellcheck source=tests/host/tool/lib.sh
. tests/host/tool/lib.sh

mkdir stages
export TMPDIR=$scratch/stages
echo : >script
out=$("$ROOT/scripts/build-modules.sh" 6.12 tests/modules/flows) || exit
flows=$out/tests/modules/flows
refused "an unknown module" "has no module 'nonesuch'" compare nonesuch script
refused "a module that uses cifslab already" 'converted already' compare "$flows/flows_cifslab.ko" script
gcc -c -o fake.ko "$ROOT/tests/host/tool/fake-module.c"
refused "a module for another kernel" 'built for Linux 6.12.0-fake, and the guest runs' compare fake.ko script
refused "a module in the script's place" 'no shell script' compare dummy fake.ko
refused "no script" 'needs a module and a script' compare dummy
refused "an option of --here without it" 'need --here' compare --rounds 5 dummy script
check_equal "no temporary folder stays" "$(ls stages)" ''
