# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# How "make test-upstream" judges its guests' output, which is made up here.
# needs: python3:python3
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

# judge STOCK_OUTPUT CONVERTED_OUTPUT [FAULT]
judge() {
	PYTHONPATH=tests/upstream python3 -B - "$(printf %b "$1")" "$(printf %b "$2")" "${3:-}" <<-'END'
		import sys
		from run import judge, read_outcome
		print(*sorted(judge("suite", {"stock": read_outcome(sys.argv[1], "stock", ""),
		    "safe": read_outcome(sys.argv[2], "safe", sys.argv[3])}).items()))
	END
}

cases='case pass a\ncase fail b\ncase skip c\ncase pass:3 d'
check_equal "equal verdicts are counted by kind" "$(judge "$cases" "$cases\nserved")" \
	"('fail', 1) ('pass', 2) ('skip', 1)"
check_match "another verdict fails" "$(judge 'case pass a' 'case skip a\nserved')" \
	'FAIL a: pass on stock, skip on safe'
check_match "so does a script that fails sooner" "$(judge 'case fail:3 a' 'case fail:2 a\nserved')" \
	"'differ', 1"
check_match "and a case that never ran" "$(judge "$cases" 'case pass a\nserved')" "'differ', 3"
check_match "cifslab must have served" "$(judge "$cases" "$cases\n# served")" 'served nothing'
check_match "the kernel must not complain" "$(judge "$cases" "$cases\nserved" 'logged: BUG')" \
	'FAIL suite on safe: logged: BUG'
check_match "a suite must have cases" "$(judge '' served)" 'on stock: no case ran'
