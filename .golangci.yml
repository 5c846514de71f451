version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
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
  exclusions:
    rules:
      # Only what shapes a problem or a sample must have the same bits on every processor.
      - linters: [forbidigo]
        path-except: ^(core/internal/(format|model)|internal/(grid|phases)|plugins/montecarlo|sdk/(batch|powerflow|internal/feederflow))/
      - linters: [forbidigo]
        path: _test\.go$
      # The examples stand for outsiders' plugins, and those of the first release must still pass.
      - linters: [exhaustive]
        path: ^examples/
  settings:
    exhaustive:
      default-signifies-exhaustive: false
      # Others' long lists, of which a switch means only a few.
      ignore-types: ^(reflect\.Kind|syscall\.(Errno|Signal)|(go|google\.golang\.org|go\.yaml\.in|github\.com/(parquet-go|pelletier))/.*)$
    forbidigo:
      forbid:
        - pattern: ^math\.(Exp|Pow|Erfc?)$
          msg: its last bit depends on the processor, which keeps shards from merging; use sdk/portable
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
