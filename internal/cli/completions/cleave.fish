# Completion of cleave for fish.

function __cleave_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l program (string replace -r -- '^~/' "$HOME/" $words[1])
    set -e words[1]
    type -q $program; or return
    set -l answer ($program __complete $words "$current" 2>/dev/null)
    set -l flag (string match -r -- '^--[^=]+=' "$current")
    if test "$answer[1]" = files
        set answer (__fish_complete_path (string replace -r -- '^--[^=]+=' '' "$current"))
    else
        set -e answer[1]
    end
    string join \n -- "$flag"$answer
end

complete -c cleave -f -a '(__cleave_complete)'
