name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13", "3.14"]
    container:
      # Ubuntu's Chromium is a snap, which cannot read the pages that the tests write to /tmp. Debian's can.
      image: python:${{ matrix.python }}-bookworm
      # The tests kill servers, and only an init process reaps the children that those leave.
      options: --init
    env:
      # pip uses no cache in a home folder that another user owns, as the runner's user does here.
      PIP_CACHE_DIR: /var/cache/pip
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/cache@v6
        with:
          path: ${{ env.PIP_CACHE_DIR }}
          key: pip-${{ matrix.python }}-${{ hashFiles('constraints.txt') }}
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: bash .ci/install-system-packages
      - run: make test ARGS=--fail-on-skip
