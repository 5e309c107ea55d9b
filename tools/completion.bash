# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash's completion for cifslab. The commands and options come from the tool's own help.

_cifslab_words() {
	local tool=$1 word=$2 previous=$3 command=${COMP_WORDS[1]}

	if [[ $COMP_CWORD == 1 || $command == help ]]; then
		"$tool" --help | awk '/^  [a-z]/ { print $1 }'
	elif [[ $word == -* ]]; then
		"$tool" "$command" --help | grep -oE -e '--[a-z][a-z0-9-]*' | sort -u
	elif [[ $previous == --kernel && $command == @(enable|disable|refresh|load) ]]; then
		ls /lib/modules
	elif [[ $previous == @(--key|--certificate|--output|-o|--symvers) || $word == */* ]]; then
		return
	elif [[ $command == disable ]]; then
		compgen -G '/etc/modprobe.d/00-cifslab-*.conf' | sed 's/.*-//; s/\.conf$//'
		awk '/^[^#]/ { print $1 }' /etc/cifslab/modules
	elif [[ $command == @(enable|convert|compare) ]]; then
		sed 's/\.ko.*//; s|.*/||; s/-/_/g' "/lib/modules/$(uname -r)/modules.dep"
		[[ $command == enable ]] || compgen -f -- "$word"
	fi
}

_cifslab() {
	local word

	COMPREPLY=()
	while IFS= read -r word; do
		[[ $word != "$2"* ]] || COMPREPLY+=("$word")
	done < <(_cifslab_words "$@" 2>/dev/null)
}

complete -o default -o filenames -F _cifslab cifslab
