# The paper's strategies and even-headway holding, side by side on the paper's two routes:
#   avlflow run config/sweeps/strategies.yaml --out out
# Each is judged on what passengers wait and ride, against today's timetable. All drivers obey.
format: 1
sweeps:
  airlink:
    model: ../models/airlink.yaml
    vary:
      strategy.timetable: [true, false]
    points:
      - {strategy.holding.theta: 0}
      - {strategy.speed.theta: 0.15}
      - {strategy.holding.rule: freeze, strategy.holding.theta: 60}
      - {strategy.holding.rule: minimum-headway, strategy.holding.theta: 300}
      - {strategy.holding.rule: minimum-headway, strategy.holding.theta: 400, strategy.holding.patches: [1, 7]}
      - {strategy.holding.rule: even-headway, strategy.holding.theta: 480}
      - {strategy.holding.rule: even-headway, strategy.holding.theta: 480, strategy.holding.patches: [1, 7]}
  bellevue:
    model: ../models/bellevue.yaml
    vary:
      strategy.timetable: [true, false]
    points:
      - {strategy.holding.theta: 0}
      - {strategy.speed.theta: 0.15}
      - {strategy.holding.rule: freeze, strategy.holding.theta: 60}
      - {strategy.holding.rule: minimum-headway, strategy.holding.theta: 400}
      - {strategy.holding.rule: minimum-headway, strategy.holding.theta: 480, strategy.holding.patches: [1, 7]}
      - {strategy.holding.rule: even-headway, strategy.holding.theta: 560}
      - {strategy.holding.rule: even-headway, strategy.holding.theta: 560, strategy.holding.patches: [1, 7]}
