# tab.zsh SHELL LINE...: types each line and a Tab into an interactive shell,
# and prints the last word of what the line became.
zmodload zsh/zpty
shell=$1
shift

if [[ $shell == fish ]]; then # it completes on request, and needs no terminal
	exec fish --no-config -c 'cleave completion fish | source
		for line in $argv
			set -l offers (complete -C $line | string split -f 1 \t) (string split -r -m 1 -f 2 " " $line)
			echo $offers[1]
		end' "$@"
fi

if [[ $shell == bash ]]; then
	zpty terminal bash --norc --noprofile -i
else
	zpty terminal zsh -f -i
	zpty -w terminal 'bindkey -e; autoload compinit; compinit -u -D'
fi
zpty -w terminal "eval \"\$(cleave completion $shell)\"; last() { echo \"\${@: -1}\" >>typed; }"
for line; do
	zpty -w terminal "$line"$'\t\C-a'"last "
done
zpty -w terminal exit
zpty -r terminal >/dev/null
cat typed
