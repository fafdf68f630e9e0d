# shellcheck shell=bash
# Bash completion for ranksplit. The build appends two tables:
#   _ranksplit_words COMMAND       its flags; for no command, the commands
#   _ranksplit_value COMMAND FLAG  the kind of value, then its choices; nothing for a switch

_ranksplit() {
    local command=${COMP_WORDS[1]} word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]}
    local kind choices earlier=
    COMPREPLY=()
    # Bash breaks --flag=value into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $flag == = ]]; then
        flag=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    read -r kind choices <<<"$(_ranksplit_value "$command" "$flag")"

    if ((COMP_CWORD == 1)); then
        kind=choice choices=$(_ranksplit_words "")
    elif [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *" -- "* ]]; then
        kind="file"
    elif [[ -z $kind && $word == -* ]]; then
        kind=choice choices=$(_ranksplit_words "$command")
    elif [[ $kind == list && $word == *,* ]]; then
        earlier=${word%,*}, word=${word##*,} choices=${choices#none }
    fi

    case $kind in
    choice | list) mapfile -t COMPREPLY < <(compgen -P "$earlier" -W "$choices" -- "$word") ;;
    folder) compopt -o dirnames ;;
    file | "") compopt -o default ;;
    esac
}

complete -F _ranksplit ranksplit
