# The model of Reijsbergen and Gilmore, fitted to observed crossing times.
format: 1
synthetic: true
buses: 6
turnaround: {k: 30, mean: 60.0}
patches:
- {km: 0.251, k: 18, mean: 359.04913220802945, terminus: true}
- {km: 3.266, k: 69, mean: 559.5565410355726}
- {km: 2.512, k: 34, mean: 416.39933814605075}
- {km: 0.502, k: 21, mean: 409.1852992773056, terminus: true}
- {km: 2.261, k: 74, mean: 317.8149869342645}
- {km: 3.517, k: 78, mean: 658.6184654434522}
