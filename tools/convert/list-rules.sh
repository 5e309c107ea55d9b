#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: list-rules.sh DROPIN_H CC...
#
# Print the table of "cifslab convert": what the drop-in's header renames and
# refuses at each level. The header is the only source of both.
#
# The compiler decides the header's tests of CIFSLAB_DROPIN_*. Its tests of the
# kernel's version or configuration cannot be decided here, so the lines of all
# their branches are kept, and marked as being for some kernels only.
set -eu
header=$1
shift

# Print the header with its own includes in place, and markers for the tests of the kernel.
flatten() {
	awk 'function copy(path,    line, more, folder, status) {
		folder = path
		sub(/[^\/]*$/, "", folder)
		while ((status = getline line <path) > 0) {
			while (sub(/\\$/, "", line) && (getline more <path) > 0)
				line = line more
			if (line ~ /^#if/)
				of_kernel[++depth] = line ~ /CONFIG_|LINUX_VERSION_CODE|__clang__/
			if (line ~ /^#include "/) {
				split(line, parts, "\"")
				copy(folder parts[2])
			} else if (line ~ /^#(if|el|endif)/ && of_kernel[depth]) {
				print (line ~ /^#if/ ? "SOME_BEGIN;" : line ~ /^#endif/ ? "SOME_END;" : "")
			} else if (line !~ /^#(include|error)/) {
				print line
			}
			if (line ~ /^#endif/)
				depth--
		}
		if (status < 0)
			exit 1
		close(path)
	}
	BEGIN { copy(ARGV[1]) }' "$header"
}

# rows LEVEL: from the preprocessed header on standard input.
rows() {
	awk -v level="$1" '
	/^SOME_BEGIN;/ { some++; next }
	/^SOME_END;/ { some--; next }
	$2 == "redefine_extname" {
		printf "{ %s, \"%s\", \"%s\", NULL, %s },\n", level, $3, $4, some ? "true" : "false"
		renames++
		next
	}
	{ statement = statement " " $0 }
	/; *$/ {
		if (match(statement, /__compiletime_error\(.*"\)/)) {
			reason = substr(statement, RSTART + 20, RLENGTH - 21)
			match(statement, /[A-Za-z0-9_]+\(/)
			printf "{ %s, \"%s\", NULL, %s, false },\n", level,
				substr(statement, RSTART, RLENGTH - 1), reason
		}
		statement = ""
	}
	END { exit !renames }'
}

text=$(flatten)
# The rows for --tables come first, so that they win where that is given.
for level in ALL SAFE; do
	printf '%s\n' "$text" | "$@" -E -P -DCIFSLAB_DROPIN_$level -DCIFSLAB_DROPIN_TABLES -x c - |
		rows LEVEL_$level | grep _tables_
done
for level in CACHES KMALLOC ALL SAFE; do
	printf '%s\n' "$text" | "$@" -E -P -DCIFSLAB_DROPIN_$level -x c - | rows LEVEL_$level
done
