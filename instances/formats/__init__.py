"""The formats that input comes in. Each reader gives plain data in the shape of a JSON instance, for `read` to validate."""
