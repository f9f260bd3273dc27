# The model of Reijsbergen and Gilmore, fitted to mon-wed 08:30-10:00.
format: 1
synthetic: true
buses: 6
planned_headway: 453.8333333333333
turnaround: {k: 30, mean: 60.0}
patches:
- {km: 0.249, k: 22, mean: 376.68468286051893, terminus: true}
- {km: 2.488, k: 46, mean: 464.3569005793995}
- {km: 3.483, k: 75, mean: 532.1676738990677}
- {km: 0.249, k: 12, mean: 349.7018830312623, terminus: true}
- {km: 3.483, k: 81, mean: 556.7013210841587}
- {km: 2.488, k: 72, mean: 444.8013560904397}
