version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - intrange
    - misspell
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    depguard:
      # Imports run one way: plugins -> sdk <- core.
      rules:
        plugins:
          files: ["**/plugins/**", "!**/core/**", "!$test"]
          deny:
            - {pkg: github.com/gridhull/gridhull/core, desc: plugins stand on the SDK alone}
            - {pkg: github.com/gridhull/gridhull/internal, desc: stock plugins use nothing that an outsider can't}
        sdk:
          files: ["**/sdk/**", "!$test"]
          deny:
            - {pkg: github.com/gridhull/gridhull/core, desc: the SDK does not know the host}
            - {pkg: github.com/gridhull/gridhull/plugins, desc: the SDK does not know the methods}
        core:
          files: ["**/core/**", "!$test"]
          deny:
            - {pkg: github.com/gridhull/gridhull/plugins, desc: only cmd/host sees the methods}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
