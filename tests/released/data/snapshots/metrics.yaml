# Written by `python -m tests.released.record`; do not edit. tests/released/snapshot.py has the rules.
shopwright_busy_cores:
  labels: []
  type: gauge
shopwright_call_seconds_bucket:
  labels: [le, method]
  type: histogram
shopwright_call_seconds_count:
  labels: [method]
  type: histogram
shopwright_call_seconds_sum:
  labels: [method]
  type: histogram
shopwright_calls_total:
  labels: [code, method]
  type: counter
shopwright_cores:
  labels: []
  type: gauge
shopwright_database_up:
  labels: []
  type: gauge
shopwright_open_calls:
  labels: []
  type: gauge
shopwright_queued_runs:
  labels: []
  type: gauge
shopwright_runs_total:
  labels: [state]
  type: counter
shopwright_solve_seconds_bucket:
  labels: [le, problem]
  type: histogram
shopwright_solve_seconds_count:
  labels: [problem]
  type: histogram
shopwright_solve_seconds_sum:
  labels: [problem]
  type: histogram
shopwright_solver_memory_bytes:
  labels: []
  type: gauge
shopwright_solves_total:
  labels: [problem, status, stop_reason]
  type: counter
shopwright_waiting_solves:
  labels: []
  type: gauge
