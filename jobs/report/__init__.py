"""The report: one HTML file that shows a plan to a planner, and tells a crew how to load it."""
