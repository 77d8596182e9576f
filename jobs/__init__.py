"""The command line, the run store, reports and benchmarks."""
