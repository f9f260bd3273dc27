# The calibrated model of mon-wed 10:00-11:30, which what-ifs use. The paper's is model-paper.yaml.
format: 1
synthetic: true
buses: 6
planned_headway: 453.8
turnaround: {k: 30, mean: 60.0}
patches:
- km: 0.249
  k: 13
  mean: 362.2
  terminus: true
  delay: 14.6
  turnaround: {k: 47, mean: 170.4}
- {km: 2.488, k: 75, mean: 455.2}
- {km: 3.483, k: 150, mean: 552.6}
- km: 0.249
  k: 18
  mean: 340.4
  terminus: true
  delay: 15.4
  uneven: 0.0022
  turnaround: {k: 47, mean: 164.3}
- {km: 3.483, k: 66, mean: 544.4}
- {km: 2.488, k: 66, mean: 447.8}
behaviour: {own_layovers: true, bunching: 0.3319, usual_headway: 450.4, full: 3.5, sharing: 0.6915, drivers: 0.0269, restart: 43200.0}
