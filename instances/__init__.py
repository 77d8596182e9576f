"""The problem and the plan as data, with their readers, writers and checker."""
