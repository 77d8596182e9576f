"""Benchmarks: public sets beside their records and peers, and the experiments of the papers."""
