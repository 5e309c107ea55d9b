# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Test cases for shell scripts, in a guest or on the host. Each prints one "ok" or "not ok" line.

# check TITLE COMMAND...
check() {
	local title="$1"
	shift
	if "$@"; then
		echo "ok - $title"
	else
		echo "not ok - $title"
	fi
}

# check_equal TITLE ACTUAL EXPECTED
check_equal() {
	[ "$2" = "$3" ] || printf '# got:      %s\n# expected: %s\n' "$2" "$3"
	check "$1" test "$2" = "$3"
}

# check_match TITLE TEXT REGEX
check_match() {
	if printf '%s\n' "$2" | grep -qE -e "$3"; then
		echo "ok - $1"
	else
		printf '%s\n' "$2" "expected: $3" | sed 's/^/# /'
		echo "not ok - $1"
	fi
}

# check_refused TITLE REGEX COMMAND...: it fails, and its output names the cause.
check_refused() {
	local title="$1" regex="$2" output
	shift 2
	if output=$("$@" 2>&1); then
		echo "not ok - $title (it succeeded)"
	else
		check_match "$title" "$output" "$regex"
	fi
}

not() {
	! "$@"
}

# skip TITLE REASON: count a case that cannot run here.
skip() {
	echo "ok - $1 # SKIP $2"
}

# skip_rest REASON: end the script here. Any other early end fails the test.
skip_rest() {
	skip "the rest of the script" "$1"
	exit 0
}

# check_at_most TITLE VALUE LIMIT
check_at_most() {
	check "$1: $2, at most $3" test "$2" -le "$3"
}

# check_missed_goal TITLE VALUE GOAL BOUND: a known failure. The value must keep to the bound,
# and the goal counts as skipped for as long as it is missed.
check_missed_goal() {
	check_at_most "$1" "$2" "$4"
	[ "$2" -le "$3" ] || [ "$2" -gt "$4" ] || skip "$1: $2, at most $3" "known failure"
}
