"""Times as messages show them."""

SECONDS = {"s": 1, "min": 60, "h": 3600}


def shown_time(time: float, unit: str | None) -> str:
    """Such as `08:30`, with any seconds. Hours run on past midnight. Without a unit, a time is a plain number."""
    if unit is None:
        return f"{time:.10g}"
    minutes, seconds = divmod(round(time * SECONDS[unit]), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
