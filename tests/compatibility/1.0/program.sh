#!/usr/bin/env bash
# Written against release 1.0. Never edit it: a later release must print the same.
set -euo pipefail
datasets=$1
# The coefficients, and the status, of results in CSV.
fits() { navereg "$@" --format csv | python3 -c '
import csv, sys
for row in csv.DictReader(sys.stdin):
    print(*(f"{key} {row[key]}" for key in row if key not in ("kkt", "iterations")))'; }

fits path "$datasets/diabetes.csv" --target progression --penalty lasso --n-lambda 3
fits select "$datasets/marketing.csv" --target sales --expect-positive tv,email \
  --expect-negative price --wrong-sign-weight 1,10,inf --l1-ratio 0,0.5 --lambda 1,0.1,0.01 \
  --folds 4 --seed 2 --rule 1se --report report.html --plot plot.svg
fits select "$datasets/diabetes.csv" --target progression --criterion bic --lambda 1,0.1,0.01 \
  --stream always --no-standardize --threads 1

cat >shops.csv <<'END'
Spring sales
shop;region;price;share;weeks;sold;open
Ames;north;1.250,50 €;12%;1;310;yes
Bode;south;990,00 €;15%;2;365;no
Cruz;north;1.100,00 €;N/A;1;330;no
Dahl;west;1.320,25 €;9%;3;290;yes
Egan;;870,00 €;21%;1;402;yes
Fink;south;1.010,00 €;11%;2;351;no
END
printf 'feature,positive,negative\nprice,inf,0\nregion,2,3\n' >penalties.csv
fits fit shops.csv --target Sold --lambda 0.1 --weights weeks --penalty-file penalties.csv \
  --missing mean --model gaussian.json
fits fit shops.csv --target open --family binomial --lambda 0.1 --drop sold --model binomial.json
fits fit shops.csv --target sold --family poisson --offset weeks --features price,open \
  --lambda 0.1 --model poisson.json
navereg predict gaussian.json shops.csv --keep shop
navereg predict binomial.json shops.csv --labels
printf '+1 1:0.5 4:2\n-1 2:1\n+1 1:1 3:-1\n-1 2:2 4:1\n' | fits fit - --family binomial --lambda 0.1
navereg fit shops.csv --target sold --lambda 1 --format json |
  python3 -c 'import json, sys; r = json.load(sys.stdin); print(r["rows"], *r["features"], *r["intercept"])'
navereg fit shops.csv --target absent --lambda 1 || echo "status $?"
navereg fit shops.csv --target sold || echo "status $?"
