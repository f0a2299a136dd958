"""Reads, draws, validates and benchmarks the results of prismflow."""
