# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds the tool with ASan and UBSan, and moves to a scratch folder that holds samples.py's files.

set -o pipefail
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

ROOT=$PWD
TOOL=$ROOT/build/asan/bin/cifslab
# shellcheck disable=SC2034
MEASURE=$ROOT/build/asan/libexec/cifslab-measure
# A sanitizer's report must not pass for a refusal.
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99 PYTHONDONTWRITEBYTECODE=1

mkdir -p build
flock build/asan.lock make -s tools-sanitized || exit
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
"$ROOT/tests/host/tool/samples.py" files .

# query JQ_FILTER COMMAND ARGUMENT...: a part of the JSON, or nothing after a failure.
query() {
	local json

	json=$("$TOOL" "${@:2}" --json) && jq -c "$1" <<<"$json"
}

# refused TITLE REGEX COMMAND ARGUMENT...: it fails with that message, and prints no result.
refused() {
	local message status

	message=$("$TOOL" "${@:3}" 2>&1 >result)
	status=$?
	[[ $status == [12] && ! -s result ]] || message="status $status, or a result"
	check_match "$1" "$message" "$2"
}

# same TITLE COMMAND ONE OTHER: COMMAND succeeds for both, and prints the same, which is not nothing.
same() {
	local one other

	one=$("$2" "$3") && other=$("$2" "$4") || other=failed
	[ "$one" = "$other" ] || diff <(echo "$one") <(echo "$other") | head | sed 's/^/# /'
	check "$1" test -n "$one" -a "$one" = "$other"
}

# as_saved TITLE FILE COMMAND ARGUMENT...: the result stays, however FILE is saved.
as_saved() {
	local file=$2 clean form wrong=
	local -A forms=(
		[crlf]="sed 's/$/\r/'" [cr]="tr '\n' '\r'" [blank-lines]="sed 's/^/ \n\t/'"
		[bom]="sed '1s/^/\xef\xbb\xbf/'" [no-break-space]="sed 's/ /\xc2\xa0/g'"
		[utf-16]='iconv -t UTF-16' [utf-16be]='iconv -t UTF-16BE' [no-line-end]='head -c -1'
		[colors]="sed 's/.*/\x1b[01;32m&\x1b[m\x1b[K/'"
		[quoted]="sed 's/^/> /'" [bold]="sed '\$s/.*/**&**/'"
		[prompt]="sed -e '1i root@box:~# cat file' -e '\$a [me@box ~]\$ '"
	)

	clean=$("$TOOL" "${@:3}") || wrong=clean
	cp "$file" original
	for form in "${!forms[@]}"; do
		bash -c "${forms[$form]}" <original >"$file"
		[ "$("$TOOL" "${@:3}" 2>/dev/null || echo failed)" = "$clean" ] || wrong+=" $form"
	done
	mv original "$file"
	check_equal "$1" "$wrong" ""
}
