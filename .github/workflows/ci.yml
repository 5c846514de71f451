name: CI

on:
  push: {branches: [main]}
  pull_request:

permissions: {contents: read}

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    # .ci/run wants Debian and root. Its Slurm cluster listens on the address of the host's name.
    container:
      image: golang:1.26-bookworm
      options: --hostname localhost --init
    steps:
      - uses: actions/checkout@v4
        with: {fetch-depth: 0} # the API is compared with the first release's
      - uses: actions/setup-node@v4
        with: {node-version: 20}
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
