version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errname
    - errorlint
    - exhaustive
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    depguard:
      rules:
        state-machines:
          files:
            - "**/internal/{adversary,network,protocol,virtual}/**"
            - "**/internal/{crypto/ideal,sim,trial/fault,trial/load}/*.go"
            - "**/pkg/{ringvrf,secretquorum}/*.go"
            - "!$test"
          deny:
            - {pkg: "crypto/rand", desc: "state machines take their randomness as a parameter"}
            - {pkg: "net", desc: "state machines do no I/O"}
            - {pkg: "os", desc: "state machines do no I/O"}
            - {pkg: "github.com/nats-io", desc: "state machines do no I/O"}
    forbidigo:
      forbid:
        - pattern: '^time\.(Now|Since|Until|Sleep|After|AfterFunc|NewTimer|NewTicker|Tick)$'
          msg: state machines are told the time
        - pattern: '^rand\.(Int|IntN|Int64|Int64N|Uint32|Uint64|Uint64N|N|Float64|ExpFloat64|Perm|Shuffle|Read)$'
          msg: state machines take their randomness as a parameter
  exclusions:
    rules:
      - linters: [forbidigo]
        path-except: '^(internal/(adversary|network|protocol|virtual|crypto/ideal|trial/(fault|load))/|internal/runtime/sim/[^/]+$|pkg/(ringvrf|secretquorum)/)'
      - linters: [forbidigo]
        path: '_test\.go$'
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
