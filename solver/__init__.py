"""The compiled packing core and the searches over it. Knows nothing of Ray or storage."""
