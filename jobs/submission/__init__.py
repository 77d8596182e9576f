"""Runs as Ray jobs.

On the submitter's machine: `sweep`, `planning`, `client` and `shipping`. On the cluster: `start`, `job`, `node`,
`batch` and `switch`. Both sides share the `manifest`, and the `receipt` that proves that they see the same store.
"""
