"""The papers' experiments. Each module is one, and offers `run(request: Request) -> list[Table]`."""
