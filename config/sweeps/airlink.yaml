# Sweeps on the published Airlink model: avlflow run config/sweeps/airlink.yaml --out out
format: 1
sweeps:
  # How long to hold buses, if there is no timetable.
  holding:
    model: ../models/airlink.yaml
    set: {strategy.timetable: false}
    vary:
      strategy.holding.theta: "0:420:20"
  # Three named plans, each with three fleets.
  plans:
    model: ../models/airlink.yaml
    points:
      - {strategy.slack: -600}
      - {strategy.holding.theta: 400, strategy.holding.patches: [1, 7], strategy.timetable: false}
      - {strategy.speed.theta: 0.15}
    vary:
      buses: [10, 11, 12]
  # A bus lane in patch 6 against the layover, as a Latin-hypercube sample.
  bus_lane:
    model: ../models/airlink.yaml
    samples: 30
    vary:
      patches.6.scale: "0.7:1"
      strategy.slack: "-600:300"
