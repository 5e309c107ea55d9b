# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# "make release-check", in a checkout whose suites only note that they ran.
# needs: git:git
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/scripts"
cp scripts/{lib,release-check}.sh "$work/scripts"
cd "$work" || exit
echo build >.gitignore
# shellcheck disable=SC2016
printf 'Makefile: ;\n%%:\n\t@echo $@ >>build/ran; echo "3 passed, 0 failed"; [ $@ != "$(BROKEN)" ]\n' >Makefile
git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test

check_refused "suites that have not run fail the check" '^torture +NOT RUN' \
	env SUITES=lint scripts/release-check.sh
check_refused "so does one that fails" '^matrix +FAILED' env BROKEN=matrix scripts/release-check.sh
check_equal "the others run all the same, each once" "$(sort -u build/ran | wc -l) $(wc -l <build/ran)" '12 12'
rm build/ran
check_match "the table has each suite's count" "$(scripts/release-check.sh 2>&1 && echo good)" \
	'^test +passed +0 min  3 passed, 0 failed'
check_equal "a second run repeats only what has not passed" "$(cat build/ran)" matrix
check "and then succeeds" sh -c 'scripts/release-check.sh >/dev/null'
echo >>Makefile
check_refused "uncommitted changes are refused" 'differs from commit' scripts/release-check.sh
