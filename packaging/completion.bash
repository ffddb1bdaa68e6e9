# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for vsctl and vsd.

# A title's name is anybody's text, so it never goes through compgen -W, which would expand it.
_sbvs_vsctl() {
	local program=${1/#\~\//$HOME/} answer

	mapfile -t answer < <("$program" complete -- "${COMP_LINE:0:COMP_POINT}" ${2:+"$2"} 2>/dev/null)
	COMPREPLY=("${answer[@]:1}")
	[[ ${answer[0]-} != files ]] || compopt -o default
}

_sbvs_vsd() {
	COMPREPLY=()
	case $3 in
	--config) compopt -o default ;;
	--listen) ;;
	*) mapfile -t COMPREPLY < <(compgen -W '--config --listen --check-config --help --version' -- "$2") ;;
	esac
}

complete -F _sbvs_vsctl vsctl
complete -F _sbvs_vsd vsd
