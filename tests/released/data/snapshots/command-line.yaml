# Written by `python -m tests.released.record`; do not edit. tests/released/snapshot.py has the rules.
shopwright:
  positional: []
  required: []
shopwright --version: {default: false, value count: 0}
shopwright compile:
  positional: []
  required: []
shopwright evaluate:
  positional: [FILE, PLAN]
  required: [FILE, PLAN]
shopwright evaluate --ca-file: {default: null, value count: 1}
shopwright evaluate --cert-file: {default: null, value count: 1}
shopwright evaluate --date-order: {default: null, value count: 1}
shopwright evaluate --decimal: {default: null, value count: 1}
shopwright evaluate --encoding: {default: null, value count: 1}
shopwright evaluate --format: {default: null, value count: 1}
shopwright evaluate --frozen-until: {default: null, value count: 1}
shopwright evaluate --json: {default: false, value count: 0}
shopwright evaluate --key-file: {default: null, value count: 1}
shopwright evaluate --method: {default: null, value count: 1}
shopwright evaluate --now: {default: null, value count: 1}
shopwright evaluate --objective: {default: null, repeatable: true, value count: 1}
shopwright evaluate --plan-number:
  default: 1
  range: [1, .inf]
  value count: 1
shopwright evaluate --previous: {default: null, value count: 1}
shopwright evaluate --scaling: {default: null, value count: 1}
shopwright evaluate --server: {default: null, value count: 1}
shopwright evaluate --start: {default: null, value count: 1}
shopwright evaluate --time-unit: {default: null, value count: 1}
shopwright evaluate --time-zone: {default: null, value count: 1}
shopwright evaluate --token-file: {default: null, value count: 1}
shopwright evaluate FILE: {value count: 1}
shopwright evaluate PLAN: {value count: 1}
shopwright example:
  positional: [NAME]
  required: []
shopwright example NAME: {default: null, value count: 1}
shopwright runs:
  positional: []
  required: []
shopwright runs delete:
  positional: [ID]
  required: [ID]
shopwright runs delete --ca-file: {default: null, value count: 1}
shopwright runs delete --cert-file: {default: null, value count: 1}
shopwright runs delete --key-file: {default: null, value count: 1}
shopwright runs delete --server: {default: '127.0.0.1:50051', value count: 1}
shopwright runs delete --token-file: {default: null, value count: 1}
shopwright runs delete ID: {value count: 1}
shopwright runs get:
  positional: [ID]
  required: [ID]
shopwright runs get --ca-file: {default: null, value count: 1}
shopwright runs get --cert-file: {default: null, value count: 1}
shopwright runs get --json: {default: false, value count: 0}
shopwright runs get --key-file: {default: null, value count: 1}
shopwright runs get --output:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright runs get --server: {default: '127.0.0.1:50051', value count: 1}
shopwright runs get --token-file: {default: null, value count: 1}
shopwright runs get -o:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright runs get ID: {value count: 1}
shopwright runs list:
  positional: []
  required: []
shopwright runs list --ca-file: {default: null, value count: 1}
shopwright runs list --cert-file: {default: null, value count: 1}
shopwright runs list --json: {default: false, value count: 0}
shopwright runs list --key-file: {default: null, value count: 1}
shopwright runs list --limit:
  default: null
  range: [1, 1000000000]
  value count: 1
shopwright runs list --server: {default: '127.0.0.1:50051', value count: 1}
shopwright runs list --state:
  choices: [failed, queued, running, stopped, succeeded]
  default: null
  repeatable: true
  value count: 1
shopwright runs list --token-file: {default: null, value count: 1}
shopwright runs stop:
  positional: [ID]
  required: [ID]
shopwright runs stop --ca-file: {default: null, value count: 1}
shopwright runs stop --cert-file: {default: null, value count: 1}
shopwright runs stop --json: {default: false, value count: 0}
shopwright runs stop --key-file: {default: null, value count: 1}
shopwright runs stop --output:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright runs stop --server: {default: '127.0.0.1:50051', value count: 1}
shopwright runs stop --token-file: {default: null, value count: 1}
shopwright runs stop -o:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright runs stop ID: {value count: 1}
shopwright runs submit:
  positional: [FILE]
  required: [FILE]
shopwright runs submit --ca-file: {default: null, value count: 1}
shopwright runs submit --cert-file: {default: null, value count: 1}
shopwright runs submit --date-order: {default: null, value count: 1}
shopwright runs submit --decimal: {default: null, value count: 1}
shopwright runs submit --encoding: {default: null, value count: 1}
shopwright runs submit --format: {default: null, value count: 1}
shopwright runs submit --frozen-until: {default: null, value count: 1}
shopwright runs submit --id: {default: null, value count: 1}
shopwright runs submit --key-file: {default: null, value count: 1}
shopwright runs submit --max-solutions:
  default: null
  range: [-.inf, .inf]
  value count: 1
shopwright runs submit --method: {default: null, value count: 1}
shopwright runs submit --now: {default: null, value count: 1}
shopwright runs submit --objective: {default: null, repeatable: true, value count: 1}
shopwright runs submit --plan-number:
  default: 1
  range: [1, .inf]
  value count: 1
shopwright runs submit --previous: {default: null, value count: 1}
shopwright runs submit --relative-gap:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright runs submit --scaling: {default: null, value count: 1}
shopwright runs submit --seed:
  default: null
  range: [-.inf, .inf]
  value count: 1
shopwright runs submit --server: {default: '127.0.0.1:50051', value count: 1}
shopwright runs submit --stall-limit:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright runs submit --start: {default: null, value count: 1}
shopwright runs submit --time-limit:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright runs submit --time-unit: {default: null, value count: 1}
shopwright runs submit --time-zone: {default: null, value count: 1}
shopwright runs submit --token-file: {default: null, value count: 1}
shopwright runs submit --work-limit:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright runs submit --workers:
  default: null
  range: [0, 4096]
  value count: 1
shopwright runs submit FILE: {value count: 1}
shopwright runs watch:
  positional: [ID]
  required: [ID]
shopwright runs watch --ca-file: {default: null, value count: 1}
shopwright runs watch --cert-file: {default: null, value count: 1}
shopwright runs watch --json: {default: false, value count: 0}
shopwright runs watch --key-file: {default: null, value count: 1}
shopwright runs watch --output:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright runs watch --server: {default: '127.0.0.1:50051', value count: 1}
shopwright runs watch --token-file: {default: null, value count: 1}
shopwright runs watch -o:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright runs watch ID: {value count: 1}
shopwright serve:
  positional: []
  required: []
shopwright serve --allow-unauthenticated: {default: false, value count: 0}
shopwright serve --concurrent-runs:
  default: 1
  range: [1, 256]
  value count: 1
shopwright serve --cores:
  default: null
  range: [1, .inf]
  value count: 1
shopwright serve --database: {default: null, value count: 1}
shopwright serve --health: {default: null, value count: 1}
shopwright serve --http: {default: null, value count: 1}
shopwright serve --listen: {default: '127.0.0.1:50051', value count: 1}
shopwright serve --log-level:
  choices: [error, info, warning]
  default: info
  value count: 1
shopwright serve --max-queued-runs:
  default: 10000
  range: [1, .inf]
  value count: 1
shopwright serve --max-request-mib:
  default: 64
  range: [1, 2047]
  value count: 1
shopwright serve --max-wait:
  default: 10.0
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright serve --max-waiting:
  default: 100
  range: [0, .inf]
  value count: 1
shopwright serve --max-workers:
  default: null
  range: [1, .inf]
  value count: 1
shopwright serve --retention-days:
  default: 30.0
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright serve --shutdown-grace:
  default: 5.0
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright serve --solver-memory-mib:
  default: null
  range: [1, .inf]
  value count: 1
shopwright serve --takeover-after:
  default: 10.0
  range: [2, .inf]
  takes fractions: true
  value count: 1
shopwright serve --tls-cert: {default: null, value count: 1}
shopwright serve --tls-client-ca: {default: null, value count: 1}
shopwright serve --tls-key: {default: null, value count: 1}
shopwright serve --tokens-file: {default: null, value count: 1}
shopwright solve:
  positional: [FILE]
  required: [FILE]
shopwright solve --ca-file: {default: null, value count: 1}
shopwright solve --cert-file: {default: null, value count: 1}
shopwright solve --date-order: {default: null, value count: 1}
shopwright solve --decimal: {default: null, value count: 1}
shopwright solve --encoding: {default: null, value count: 1}
shopwright solve --format: {default: null, value count: 1}
shopwright solve --frozen-until: {default: null, value count: 1}
shopwright solve --json: {default: false, value count: 0}
shopwright solve --key-file: {default: null, value count: 1}
shopwright solve --max-solutions:
  default: null
  range: [-.inf, .inf]
  value count: 1
shopwright solve --method: {default: null, value count: 1}
shopwright solve --now: {default: null, value count: 1}
shopwright solve --objective: {default: null, repeatable: true, value count: 1}
shopwright solve --output:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright solve --plan-number:
  default: 1
  range: [1, .inf]
  value count: 1
shopwright solve --previous: {default: null, value count: 1}
shopwright solve --relative-gap:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright solve --scaling: {default: null, value count: 1}
shopwright solve --seed:
  default: null
  range: [-.inf, .inf]
  value count: 1
shopwright solve --server: {default: null, value count: 1}
shopwright solve --stall-limit:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright solve --start: {default: null, value count: 1}
shopwright solve --time-limit:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright solve --time-unit: {default: null, value count: 1}
shopwright solve --time-zone: {default: null, value count: 1}
shopwright solve --token-file: {default: null, value count: 1}
shopwright solve --work-limit:
  default: null
  range: [-.inf, .inf]
  takes fractions: true
  value count: 1
shopwright solve --workers:
  default: null
  range: [0, 4096]
  value count: 1
shopwright solve -o:
  default: null
  repeatable: true
  spellings: [--output, -o]
  value count: 1
shopwright solve FILE: {value count: 1}
shopwright template:
  positional: [FILE, EXAMPLE]
  required: [FILE]
shopwright template --force: {default: false, value count: 0}
shopwright template EXAMPLE: {default: null, value count: 1}
shopwright template FILE: {value count: 1}
shopwright validate:
  positional: [FILE]
  required: [FILE]
shopwright validate --ca-file: {default: null, value count: 1}
shopwright validate --cert-file: {default: null, value count: 1}
shopwright validate --date-order: {default: null, value count: 1}
shopwright validate --decimal: {default: null, value count: 1}
shopwright validate --encoding: {default: null, value count: 1}
shopwright validate --format: {default: null, value count: 1}
shopwright validate --frozen-until: {default: null, value count: 1}
shopwright validate --json: {default: false, value count: 0}
shopwright validate --key-file: {default: null, value count: 1}
shopwright validate --method: {default: null, value count: 1}
shopwright validate --now: {default: null, value count: 1}
shopwright validate --objective: {default: null, repeatable: true, value count: 1}
shopwright validate --plan-number:
  default: 1
  range: [1, .inf]
  value count: 1
shopwright validate --previous: {default: null, value count: 1}
shopwright validate --scaling: {default: null, value count: 1}
shopwright validate --server: {default: null, value count: 1}
shopwright validate --start: {default: null, value count: 1}
shopwright validate --time-unit: {default: null, value count: 1}
shopwright validate --time-zone: {default: null, value count: 1}
shopwright validate --token-file: {default: null, value count: 1}
shopwright validate FILE: {value count: 1}
