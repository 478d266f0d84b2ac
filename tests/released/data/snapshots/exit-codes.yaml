# Written by `python -m tests.released.record`; do not edit. tests/released/snapshot.py has the rules.
shopwright --version: {exit code: 0}
shopwright evaluate shop.json empty-plan.json: {exit code: 3}
shopwright evaluate shop.json plan.json: {exit code: 0}
shopwright example flexible-shop: {exit code: 0}
shopwright example flow-shop: {exit code: 0}
shopwright example job-shop: {exit code: 0}
shopwright example lot-sizing: {exit code: 0}
shopwright example make-and-pack: {exit code: 0}
shopwright example master-schedule: {exit code: 0}
shopwright example material-flow: {exit code: 0}
shopwright example open-shop: {exit code: 0}
shopwright example orders: {exit code: 0}
shopwright example product-mix: {exit code: 0}
shopwright example trade-offs: {exit code: 0}
shopwright example workshop: {exit code: 0}
shopwright no-such-command: {exit code: 2}
shopwright runs delete feasible: {exit code: 0}
shopwright runs get feasible: {exit code: 1}
shopwright runs get infeasible: {exit code: 0}
shopwright runs list: {exit code: 0}
shopwright runs stop feasible: {exit code: 0}
shopwright runs submit infeasible.json --id infeasible: {exit code: 0}
shopwright runs submit shop.json --id feasible: {exit code: 0}
shopwright runs watch feasible: {exit code: 0}
shopwright runs watch infeasible: {exit code: 3}
shopwright solve hard.json --objective makespan,limit=39 --time-limit 0.000001: {exit code: 4}
shopwright solve infeasible.json: {exit code: 3}
shopwright solve missing.json: {exit code: 2}
shopwright solve shop.json --no-such-flag: {exit code: 2}
shopwright solve shop.json -o plan.json -o plan.csv -o plan.xlsx -o plan.html -o plan.svg: {exit code: 0}
shopwright template new.xlsx: {exit code: 0}
shopwright template new.xlsx shop: {exit code: 2}
shopwright template new.xlsx shop --force: {exit code: 0}
shopwright validate invalid.json: {exit code: 2}
shopwright validate product-mix.json --method compromise: {exit code: 0}
shopwright validate product-mix.json --method lexicographic: {exit code: 0}
shopwright validate product-mix.json --method pareto: {exit code: 0}
shopwright validate product-mix.json --method weighted: {exit code: 0}
shopwright validate product-mix.json --scaling coefficient-norm: {exit code: 0}
shopwright validate product-mix.json --scaling none: {exit code: 0}
shopwright validate product-mix.json --scaling range: {exit code: 0}
shopwright validate shop.json: {exit code: 0}
shopwright validate shop.json --date-order dmy: {exit code: 0}
shopwright validate shop.json --date-order mdy: {exit code: 0}
shopwright validate shop.json --decimal comma: {exit code: 0}
shopwright validate shop.json --decimal point: {exit code: 0}
shopwright validate shop.json --format json: {exit code: 0}
shopwright validate shop.json --format yaml: {exit code: 0}
shopwright validate shop.json --objective makespan,limit=480,tolerance=5% --objective total_completion_time: {exit code: 0}
shopwright validate shop.json --objective makespan=2 --objective total_completion_time=1: {exit code: 0}
shopwright validate shop.json --start now --now now --time-unit minutes: {exit code: 0}
shopwright validate shop.json --time-unit days: {exit code: 0}
shopwright validate shop.json --time-unit hours: {exit code: 0}
shopwright validate shop.json --time-unit minutes: {exit code: 0}
shopwright validate shop.json --time-unit seconds: {exit code: 0}
