#compdef cleave
# Completion of cleave for zsh.

_cleave() {
	local -a answer
	answer=("${(@f)$(${~words[1]} __complete "${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)}")
	[[ $PREFIX == --*=* ]] && compset -P 1 '*='
	if [[ $answer[1] == files ]]; then
		_files
	else
		answer=("${(@)answer[2,-1]/$'\t'/:}")
		_describe cleave answer
	fi
}

# From a folder of $fpath this file is the body of _cleave; otherwise it was sourced.
if [[ $funcstack[1] == _cleave ]]; then
	_cleave "$@"
else
	compdef _cleave cleave
fi
