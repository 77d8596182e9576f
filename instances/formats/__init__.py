"""The formats of input. Each reader gives plain data in the shape of a JSON instance, for `read` to validate."""
