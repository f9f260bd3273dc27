# The model of Reijsbergen and Gilmore, fitted to mon-wed 10:00-11:30.
format: 1
synthetic: true
buses: 6
planned_headway: 453.8333333333333
turnaround: {k: 30, mean: 60.0}
patches:
- {km: 0.249, k: 11, mean: 363.0884129856572, terminus: true}
- {km: 2.488, k: 77, mean: 455.16030404965085}
- {km: 3.483, k: 95, mean: 552.6174204288385}
- {km: 0.249, k: 15, mean: 341.58986915293195, terminus: true}
- {km: 3.483, k: 82, mean: 544.374894519647}
- {km: 2.488, k: 66, mean: 447.7617950928517}
