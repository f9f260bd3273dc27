"""The bus model, and the kernels that turn it into a departure log."""
