# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Each link of the manual leads to a file and a heading, and the README lists each page.

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

# prose PAGE: its lines outside blocks of code.
prose() {
	awk '/^```/ { inside = !inside; next } !inside' "$1"
}

# anchors PAGE: those of its headings, as GitHub and GitLab make them.
anchors() {
	prose "$1" | sed -n 's/^##* //p' | tr '[:upper:]' '[:lower:]' | tr -cd 'a-z0-9_ \n-' | tr ' ' - |
		awk '{ print $0 (seen[$0] ? "-" seen[$0] : ""); seen[$0]++ }'
}

# broken_links PAGE
broken_links() {
	local link file

	prose "$1" | grep -oP '\]\(\K(?!https?:)[^)]+' | while read -r link; do
		file=$(dirname "$1")/${link%%#*}
		[[ $link != '#'* ]] || file=$1
		[[ -e $file && ($link != *'#'* || $'\n'$(anchors "$file")$'\n' == *$'\n'"${link#*#}"$'\n'*) ]] ||
			echo "$link"
	done
}

for page in README.md Documentation/*.md; do
	check_equal "the links of $page resolve" "$(broken_links "$page" | xargs)" ""
done
check_equal "the README's table lists each page" \
	"$(grep -oP '^\| \[[^]]*\]\(\K[^)]+' README.md | sort | xargs)" \
	"$(printf '%s\n' Documentation/*.md | sort | xargs)"
check_equal "each page that the source names exists" \
	"$(grep -rIohP '(?<![\w./-])Documentation/[\w-]+\.md' cifslab scripts tools | sort -u |
		while read -r page; do [ -f "$page" ] || echo "$page"; done | xargs)" ""
