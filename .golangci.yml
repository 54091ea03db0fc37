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
        # Imports run one way, down the layers of docs/architecture.md. Each rule names a layer, and all that lies below it.
        commands:
          files: ["**/internal/{crypto,display,host,input,network,trial,runtime,sweep,campaign,cluster,report}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin}/**", "**/{internal,pkg}/payment/**", "**/pkg/builtin/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/cli", desc: "imports run one way"}
            - {pkg: "github.com/stealthdust/testbed/pkg/testbed", desc: "imports run one way"}
            - {pkg: "github.com/stealthdust/testbed/analysis", desc: "imports run one way"}
        tools:
          files: ["**/internal/{crypto,display,host,input,network,trial,runtime,sweep}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin}/**", "**/{internal,pkg}/payment/**", "**/pkg/builtin/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/cluster", desc: "imports run one way"}
            - {pkg: "github.com/stealthdust/testbed/internal/report", desc: "imports run one way"}
        sweeps:
          files: ["**/internal/{crypto,display,host,input,network,trial,runtime}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin}/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/sweep", desc: "imports run one way"}
            - {pkg: "github.com/stealthdust/testbed/internal/campaign", desc: "imports run one way"}
        runtimes:
          files: ["**/internal/{crypto,display,host,input,network,trial}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin}/**", "**/pkg/payment/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/runtime", desc: "imports run one way"}
        trials:
          files: ["**/internal/{crypto,display,host,input,network}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin}/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/trial", desc: "imports run one way"}
        network:
          files: ["**/internal/{crypto,display,host,input}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin}/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/network", desc: "imports run one way"}
        plugins:
          files: ["**/internal/{crypto,display,host,input}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire}/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/pkg/plugin", desc: "imports run one way"}
        payments:
          files: ["**/internal/{crypto,display,host,input,network,trial,runtime,sweep,campaign,cluster,report,cli}/**", "**/pkg/{experiment,node,odds,ringvrf,secretquorum,wire,plugin,testbed}/**", "!$test", "!**/*test/*.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal/payment", desc: "payments are one workload, which only a main package and package analysis register"}
            - {pkg: "github.com/stealthdust/testbed/pkg/payment", desc: "payments are one workload, which only a main package and package analysis register"}
            - {pkg: "github.com/stealthdust/testbed/pkg/builtin", desc: "payments are one workload, which only a main package and package analysis register"}
        from-outside:
          files: ["**/pkg/testbed/classic_test.go"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal", desc: "this file shows that a payment protocol needs only public packages"}
        rivals:
          files: ["**/internal/payment/rival/**", "!$test"]
          list-mode: lax
          allow: ["github.com/stealthdust/testbed/internal/payment/rival"]
          deny:
            - {pkg: "github.com/stealthdust/testbed/internal", desc: "the rivals use only what a protocol outside of the testbed can"}
        state-machines:
          files:
            - "**/internal/{campaign,network,payment,runtime/virtual}/**"
            - "**/internal/{crypto/ideal,crypto/stock,runtime/sim,trial/fault,trial/game}/*.go"
            - "**/pkg/{node,payment,plugin,ringvrf,secretquorum}/**"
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
        path-except: '^(internal/(campaign|network|payment|runtime/virtual|crypto/(ideal|stock)|trial/(fault|game))/|internal/runtime/sim/[^/]+$|pkg/(node|payment|plugin|ringvrf|secretquorum)/)'
      - linters: [forbidigo]
        path: '_test\.go$'
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
