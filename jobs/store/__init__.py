"""The Parquet store of runs."""
