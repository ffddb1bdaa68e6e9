# SPDX-License-Identifier: GPL-2.0
# The rules of judge. The input is its lines; $table is the text of recorded.txt.

def number: if test("^-?[0-9]+([.][0-9]+)?$") then tonumber else null end;

def records:
  [$table | split("\n")[] | select(test("^[^#\\s]")) | . as $line | [splits(" +")] |
    (.[1] // "" | number) as $recorded | (.[3] // "" | rtrimstr("%") | number) as $tolerance |
    if length != 5 or ($recorded and ($tolerance or .[3] == "-") and
        (.[2] | IN("higher", "lower")) and (.[4] == "-" or (.[4] | number)) | not)
    then error("this is no record: \($line)") else . end |
    {key: .[0], $recorded, better: .[2], aim: (.[4] | number),
     tolerance: (if .[3] | endswith("%") then ($recorded | fabs) * $tolerance / 100
                 else $tolerance end)}] |
  (group_by(.key)[] | select(length > 1) | error("\(.[0].key) is recorded twice")),
  INDEX(.key);

# By how much the value is better than $other. The rounding keeps 0.1 + 0.2 from exceeding 0.3.
def lead($other): (if .better == "higher" then .value - $other else $other - .value end) * 1e6 |
  round / 1e6;

def verdict:
  if .value == null then "not a number"
  elif .recorded == null then "no record"
  elif $altered or .tolerance == null then "not compared"
  elif lead(.recorded) + .tolerance < -1e-9 then "regression"
  elif lead(.recorded) > .tolerance then "better"
  else "ok" end;

def remark:
  [(if .recorded then "\(.verdict) (recorded: \(.recorded))" else .verdict end),
   (select(has("aim_met")) | (if .aim_met then "aim met" else "AIM MISSED" end) +
      " (at \(if .better == "higher" then "least" else "most" end) \(.aim))")] | join("; ");

records as $records |
[inputs | split("\t")] as $lines |
[$lines[] | select(.[0] | IN("figure", "result")) | .[4] as $key |
  {what: .[1], value: (.[2] | number), unit: .[3]} |
  if $key == null then . else
    . + {$key} + $records[$key] | .verdict = verdict |
    if .aim and .value then .aim_met = (lead(.aim) >= 0) else . end | .remark = remark
  end] as $figures |
([$records | keys_unsorted[] | select(startswith($name + "."))] - [$figures[].key]) as $absent |
{
  conditions: ([$lines[] | select(.[0] == "condition")[1]] |
    reduce .[] as $each ([]; . - [$each] + [$each])),
  $figures,
  not_run: (if $narrowed then $absent else [] end),
  failures: [
    ($lines[] | select(.[0] == "fault")[1]),
    ($figures[] | select(.value == null) | "\(.key // .what) is not a number"),
    ($figures[] | select(.verdict == "no record") | "\(.key) is \(.value), and has no record"),
    ($figures[] | select(.verdict == "regression") |
      "\(.key) is \(.value), and was recorded as \(.recorded)"),
    ($absent[] | select($narrowed | not) | "\(.) was not produced"),
    (select($figures == [] or ($narrowed | not) and all($figures[]; .key == null)) |
      "it measured nothing")]
}
