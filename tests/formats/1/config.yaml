# The config that made the files beside it, from synthetic pings.
format: 1
seed: 3
datasets:
  town:
    generate: {days: 1, hours: "08:00-14:00", polling: 60}
services:
  town:
    select: {window: "10:00-13:00"}
    patches: {count: 6, method: jenks}
    check: {queries: [ewt, evwt, bph, headway], ewt_limit: 60}
sweeps:
  fleet:
    service: town
    set: {strategy.holding.theta: 120}
    vary: {buses: "6:7"}
