"""The published methods: what they share, and a folder of kernels for each."""
