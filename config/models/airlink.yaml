# Edinburgh's Airlink between 10:00 and 15:00: the parameters published in the paper's Table 2.
# The turnaround is not in the paper; docs/model.md says how it was inferred.
format: 1
buses: 11
turnaround: {k: 30, mean: 60}
patches:
  - {km: 0.49, k: 44, mean: 912, terminus: true}
  - {km: 3.46, k: 106, mean: 253}
  - {km: 2.47, k: 68, mean: 366}
  - {km: 3.46, k: 73, mean: 363}
  - {km: 0.99, k: 17, mean: 325}
  - {km: 1.48, k: 37, mean: 521}
  - {km: 0.49, k: 40, mean: 954, terminus: true}
  - {km: 1.48, k: 30, mean: 392}
  - {km: 4.94, k: 78, mean: 652}
  - {km: 5.43, k: 101, mean: 533}
