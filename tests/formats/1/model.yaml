# The calibrated model, which what-ifs use. The paper's is model-paper.yaml.
format: 1
synthetic: true
buses: 6
planned_headway: 453.1
turnaround: {k: 30, mean: 60.0}
patches:
- km: 0.251
  k: 22
  mean: 358.1
  terminus: true
  jitter: 16.9
  turnaround: {k: 469, mean: 173.2}
- {km: 3.266, k: 67, mean: 559.6}
- {km: 2.512, k: 28, mean: 416.4}
- km: 0.502
  k: 23
  mean: 408.1
  terminus: true
  jitter: 9.6
  turnaround: {k: 352, mean: 150.1}
- {km: 2.261, k: 52, mean: 317.8}
- {km: 3.517, k: 90, mean: 658.6}
behaviour: {own_layovers: true, usual_headway: 453.1, hurry: 0.018, restart: 43200.0}
