# Written by `python -m tests.released.record`; do not edit. tests/released/snapshot.py has the rules.
SHOPWRIGHT_ALLOW_UNAUTHENTICATED in shopwright serve:
  default: false
  flags: [--allow-unauthenticated]
SHOPWRIGHT_CACHE_DIR in the solver: {}
SHOPWRIGHT_CA_FILE in shopwright.AsyncClient: {}
SHOPWRIGHT_CA_FILE in shopwright.Client: {}
SHOPWRIGHT_CERT_FILE in shopwright.AsyncClient: {}
SHOPWRIGHT_CERT_FILE in shopwright.Client: {}
SHOPWRIGHT_CONCURRENT_RUNS in shopwright serve:
  default: 1
  flags: [--concurrent-runs]
SHOPWRIGHT_CORES in shopwright serve:
  default: null
  flags: [--cores]
SHOPWRIGHT_DATABASE in shopwright serve:
  default: null
  flags: [--database]
SHOPWRIGHT_HEALTH in shopwright serve:
  default: null
  flags: [--health]
SHOPWRIGHT_HTTP in shopwright serve:
  default: null
  flags: [--http]
SHOPWRIGHT_KEY_FILE in shopwright.AsyncClient: {}
SHOPWRIGHT_KEY_FILE in shopwright.Client: {}
SHOPWRIGHT_LISTEN in shopwright serve:
  default: 127.0.0.1:50051
  flags: [--listen]
SHOPWRIGHT_LOG_LEVEL in shopwright serve:
  default: info
  flags: [--log-level]
SHOPWRIGHT_MAX_QUEUED_RUNS in shopwright serve:
  default: 10000
  flags: [--max-queued-runs]
SHOPWRIGHT_MAX_REQUEST_MIB in shopwright serve:
  default: 64
  flags: [--max-request-mib]
SHOPWRIGHT_MAX_WAIT in shopwright serve:
  default: 10.0
  flags: [--max-wait]
SHOPWRIGHT_MAX_WAITING in shopwright serve:
  default: 100
  flags: [--max-waiting]
SHOPWRIGHT_MAX_WORKERS in shopwright serve:
  default: null
  flags: [--max-workers]
SHOPWRIGHT_RETENTION_DAYS in shopwright serve:
  default: 30.0
  flags: [--retention-days]
SHOPWRIGHT_SERVER in shopwright evaluate:
  default: null
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright runs delete:
  default: 127.0.0.1:50051
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright runs get:
  default: 127.0.0.1:50051
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright runs list:
  default: 127.0.0.1:50051
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright runs stop:
  default: 127.0.0.1:50051
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright runs submit:
  default: 127.0.0.1:50051
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright runs watch:
  default: 127.0.0.1:50051
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright solve:
  default: null
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright validate:
  default: null
  flags: [--server]
SHOPWRIGHT_SERVER in shopwright.AsyncClient: {default: '127.0.0.1:50051'}
SHOPWRIGHT_SERVER in shopwright.Client: {default: '127.0.0.1:50051'}
SHOPWRIGHT_SHUTDOWN_GRACE in shopwright serve:
  default: 5.0
  flags: [--shutdown-grace]
SHOPWRIGHT_SOLVER_MEMORY_MIB in shopwright serve:
  default: null
  flags: [--solver-memory-mib]
SHOPWRIGHT_TAKEOVER_AFTER in shopwright serve:
  default: 10.0
  flags: [--takeover-after]
SHOPWRIGHT_TLS_CERT in shopwright serve:
  default: null
  flags: [--tls-cert]
SHOPWRIGHT_TLS_CLIENT_CA in shopwright serve:
  default: null
  flags: [--tls-client-ca]
SHOPWRIGHT_TLS_KEY in shopwright serve:
  default: null
  flags: [--tls-key]
SHOPWRIGHT_TOKEN in shopwright.AsyncClient: {}
SHOPWRIGHT_TOKEN in shopwright.Client: {}
SHOPWRIGHT_TOKENS_FILE in shopwright serve:
  default: null
  flags: [--tokens-file]
