# Completion of cleave for bash 3.2 or later.
# shellcheck shell=bash

_cleave() {
	local current=$2 words=() word line i

	# From version 4, bash also breaks words at = and :. Join those pieces again.
	for ((i = 1; i <= COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]}
		((i < COMP_CWORD)) || [[ $word == [=:] ]] || word=$current
		if ((i > 1)) && [[ $word == [=:] || (${COMP_WORDS[i - 1]} == [=:] && -n $word) ]]; then
			words[${#words[@]} - 1]+=$word
		else
			words+=("$word")
		fi
	done
	[[ ${words[*]} != *= || $current != = ]] || current=

	COMPREPLY=()
	{
		read -r line
		# With no reply, "-o default" has bash complete the names of files.
		[[ $line == files ]] || compopt +o default 2>/dev/null
		while IFS=$'\t' read -r word _; do
			[[ $word != "$current"* ]] || COMPREPLY+=("$word")
		done
	} <<<"$("${1/#\~\//$HOME/}" __complete "${words[@]}" 2>/dev/null)"
}

complete -o default -F _cleave cleave
