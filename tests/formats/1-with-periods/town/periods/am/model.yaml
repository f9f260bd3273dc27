# The calibrated model of mon-wed 08:30-10:00, which what-ifs use. The paper's is model-paper.yaml.
format: 1
synthetic: true
buses: 6
planned_headway: 453.8
turnaround: {k: 30, mean: 60.0}
patches:
- km: 0.249
  k: 23
  mean: 370.5
  terminus: true
  delay: 10.0
  uneven: 0.0166
  turnaround: {k: 47, mean: 173.1}
- {km: 2.488, k: 37, mean: 464.4}
- {km: 3.483, k: 84, mean: 532.2}
- km: 0.249
  k: 13
  mean: 343.5
  terminus: true
  delay: 12.0
  uneven: 0.0064
  turnaround: {k: 47, mean: 156.2}
- {km: 3.483, k: 59, mean: 556.7}
- {km: 2.488, k: 94, mean: 444.8}
behaviour: {own_layovers: true, bunching: 0.0848, usual_headway: 452.0, full: 3.5, sharing: 0.6915, drivers: 0.0193, restart: 43200.0}
