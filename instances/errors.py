"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is whole: it names the place and the cause."""
