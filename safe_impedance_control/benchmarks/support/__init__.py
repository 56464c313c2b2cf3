"""What the benchmarks share, and nothing else uses."""
