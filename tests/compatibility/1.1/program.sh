#!/usr/bin/env bash
# Written against release 1.1. Never edit it: a later release must print the same.
set -euo pipefail
datasets=$1
# Some keys of results in JSON, each on a line: shown "KEY..." COMMAND...
shown() { navereg "${@:2}" --format json | python3 -c '
import json, sys
def flat(value):
    return [word for item in value for word in flat(item)] if isinstance(value, list) else [value]
results = json.load(sys.stdin)
for key in sys.argv[1].split():
    value = results
    for part in key.split("."):
        value = [item[part] for item in value] if isinstance(value, list) else value[part]
    print(key, *flat(value))' "$1"; }
fit="intercept coefficients status"

diabetes=("$datasets/diabetes.csv" --target progression --features age,bmi,bp,s5)
for family in gamma "tweedie --power 1.3" "negative-binomial --theta 4" "huber --delta 30" \
  "expectile --tau 0.8" "quantile --tau 0.33"; do
  shown "family $fit" path "${diabetes[@]}" --family $family --l1-ratio 0.5 --lambda 0.1,0.01
done
printf 'feature,prior,upper\nage,0.1,\ns5,,30\n' >beliefs.csv
shown "$fit method beliefs.feature beliefs.outcome" fit "${diabetes[@]}" --lambda 0.5 \
  --prior bmi=3 --expect-range bp=:0.5 --limit age=0:1 --wrong-sign-weight 10 \
  --penalty-file beliefs.csv --method smoothing --model earlier.json
shown "$fit" fit "${diabetes[@]}" --penalty lasso --lambda 10 --prior-model earlier.json
for options in "--criterion loo" "--metric mae --relax" "--time-series --folds 3"; do
  shown "score selected_lambda" select "${diabetes[@]}" --penalty lasso --lambda 10,1,0.1 $options
done
shown "score metric" select "$datasets/breast_cancer.csv" --target benign --family binomial \
  --lambda 1,0.1 --metric auc --folds 3
shown "bootstrap.lower bootstrap.upper bootstrap.positive bootstrap.unit" \
  fit "${diabetes[@]}" --lambda 0.1 --bootstrap 40 --level 0.8 --seed 5

python3 - >shops.csv <<'END'
print("shop,region,size,price,area,weeks,sold,open")
for i in range(60):
    price = 10 + i * 7 % 23
    sold = 90 - 2 * price + 5 * (i % 3) + 3 * (i % 4) + i * i % 7
    print(f"s{i}", ["EU", "NA", "SA"][i % 3], "SMLM"[i % 4], "unknown" if i % 11 == 5 else price,
          f"{40 + i * i % 31} sqm", i % 2 / 10, sold, "yes" if (sold + 9 * i % 40) > 75 else "no", sep=",")
END
shops=(shops.csv --missing-values unknown --keep-values NA --strip-suffixes area --order size=S,M,L)
shown "features $fit rows_read trends.column trends.effects" select "${shops[@]}" --target sold \
  --drop open --missing indicate --bins price=2 --expect-decreasing price --expect-increasing size \
  --lambda 1,0.1 --folds 3 --model gaussian.json --report report.html
shown "$fit" fit "${shops[@]}" --target open --family binomial --drop sold --missing mean \
  --lambda 0.1 --model binomial.json
shown "$fit rows_dropped.missing" fit "${shops[@]}" --target sold --family tweedie --power 1.3 \
  --offset weeks --drop open --lambda 0.1 --model tweedie.json
shown "$fit" fit "${shops[@]}" --target sold --family quantile --tau 0.33 --drop open \
  --lambda 0.1 --model quantile.json
head -7 shops.csv | navereg predict gaussian.json - --keep shop --interval 0.5
printf '1 0:0.5 3:2\n2 1:1\n4 0:1 2:-1\n' | shown "features $fit" fit - --zero-based --lambda 0.1
navereg fit "${diabetes[@]}" --lambda 1 --limit age=2:1 || echo "status $?"
navereg predict binomial.json shops.csv --interval 0.9 || echo "status $?"
navereg fit shops.csv --target sold --lambda 1 || echo "status $?"
