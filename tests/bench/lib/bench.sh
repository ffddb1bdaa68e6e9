# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Turns the lines of tests/bench/guest/figures.sh into a table and a JSON file.

# report NAME: other lines pass through, but for KTAP's own. Fails if an aim is missed.
# A long benchmark can be followed in NAME.log.
report() {
	local out=$build/bench/$1.json line lines=()

	mkdir -p "${out%/*}"
	while IFS= read -r line; do
		case $line in
		$'# figure\t'*) lines+=("${line#*$'\t'}") ;;
		TAP* | 1..[1-9]* | '# Totals'*) ;;
		*) say "${line#\# }" ;;
		esac
	done < <(tee "${out%.json}.log")

	printf '%s\n' "${lines[@]}" | jq -Rn '[inputs | select(. != "") | split("\t") |
		(.[1] | tonumber) as $value | {what: .[0], $value, unit: .[2]} +
		if .[3] then (.[4] | tonumber) as $bound | {(.[3]): $bound,
			met: (if .[3] == "least" then $value >= $bound else $value <= $bound end)}
		else {} end]' >"$out"
	jq -r '.[] | [.what, .value, .unit, if has("met") | not then "" else
		(if .met then "met" else "MISSED" end) + ": at " +
		(if .least then "least \(.least)" else "most \(.most)" end) end] | @tsv' "$out" |
		awk -F '\t' '{ printf "%-62s %9s %-13s %s\n", $1, $2, $3, $4 }'
	say "The figures are in $out"
	jq -e 'length > 0 and all(.met != false)' "$out" >/dev/null
}
