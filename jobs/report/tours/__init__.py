"""The tours of a plan: their map, and what each driver needs."""
