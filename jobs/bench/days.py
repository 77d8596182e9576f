"""Made-up delivery days, drawn from a seed."""

import math
import random
from typing import Any

VAN = {"name": "van", "length": 340, "width": 175, "height": 185, "max_weight": 1400}  # cm and kg
CARTON_SIDES = {"length": (35, 60), "width": (25, 40), "height": (20, 40)}  # the least and the most, in cm
PRODUCTS = 40
SHOPS_A_TOWN = 15  # counting those in the country around it
REACH_KM = 40  # from the depot, along each axis
TOWN_KM = 3  # the standard deviation of a town's shops from its centre


def _product(draw: random.Random) -> dict[str, float]:
    sides = {side: draw.randint(2 * least, 2 * most) / 2 for side, (least, most) in CARTON_SIDES.items()}
    density = math.exp(draw.uniform(math.log(60), math.log(220)))  # kg a cubic metre
    return sides | {"weight": round(math.prod(sides.values()) * density / 1e6, 1)}


def _places(draw: random.Random, shops: int) -> list[list[float]]:
    """The depot, and then the shops. Half of them are in towns, and half anywhere."""

    def anywhere() -> list[float]:
        return [draw.uniform(-REACH_KM, REACH_KM) for _ in "xy"]

    towns = [anywhere() for _ in range(math.ceil(shops / SHOPS_A_TOWN))]
    places = ([draw.gauss(at, TOWN_KM) for at in draw.choice(towns)] if n % 2 else anywhere() for n in range(shops))
    return [[0, 0], *([round(at, 2) for at in place] for place in places)]


def delivery_day(number: int, shops: int = 60) -> dict[str, Any]:
    """Shops that each order 2 to 6 products of one catalogue, 20 cartons on average, for as many vans as it takes."""
    draw = random.Random(number)
    catalogue = [_product(draw) for _ in range(PRODUCTS)]
    stops = [f"shop {n}" for n in range(1, shops + 1)]
    cargo = [
        {"name": f"product {index + 1} for {stop}", **catalogue[index], "quantity": draw.randint(1, 9), "stop": stop}
        for stop in stops
        for index in sorted(draw.sample(range(PRODUCTS), draw.randint(2, 6)))
    ]
    return {
        "name": f"day-{shops}-{number}",
        "length_unit": "cm",
        "distance_unit": "km",
        "goal": "distance",
        "containers": [dict(VAN)],
        "cargo": cargo,
        "stops": stops,
        "coordinates": _places(draw, shops),
    }
