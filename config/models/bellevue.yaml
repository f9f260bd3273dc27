# Seattle's Bellevue Express on weekdays from 16:00 to 18:00: the parameters published in the paper's Table 5.
# The turnaround is not in the paper; docs/model.md says how it was inferred.
format: 1
buses: 12
turnaround: {k: 30, mean: 60}
patches:
  - {km: 0.67, k: 2, mean: 453, terminus: true}
  - {km: 2.02, k: 46, mean: 419}
  - {km: 7.73, k: 155, mean: 460}
  - {km: 4.70, k: 45, mean: 353}
  - {km: 3.70, k: 38, mean: 485}
  - {km: 1.34, k: 24, mean: 446}
  - {km: 0.34, k: 1, mean: 984, terminus: true}
  - {km: 1.01, k: 24, mean: 543}
  - {km: 3.36, k: 20, mean: 554}
  - {km: 5.04, k: 14, mean: 493}
  - {km: 8.06, k: 28, mean: 581}
  - {km: 2.35, k: 20, mean: 552}
