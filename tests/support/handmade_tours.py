"""A plan with tours whose figures can be checked by hand."""

from estiba import Load, Placement, Plan, Unplaced, read

WINDOWS = [[480, 1080], [480, 720], [600, 660], [480, 1080], [0, 60]]


def day(lyon="Lyon", van="van", kettles="kettles", why="its window closes before the depot opens", **keys):
    """The first van drives 30 + 40 + 50 km, to Nice and then to Lyon, and waits at Nice. The second drives 2 × 20.

    Metz is left. A kilometre takes a minute.
    """
    box = {"length": 100, "width": 100, "height": 100, "weight": 10}
    instance = read(
        {
            "name": "Tuesday",
            "goal": "distance",
            "length_unit": "cm",
            "distance_unit": "km",
            "time_unit": "min",
            "containers": [
                {"name": van, "length": 400, "width": 100, "height": 100, "cost": 50, "cost_per_distance": 2}
            ],
            "cargo": [
                box | {"name": kettles, "code": "00417", "quantity": 2, "stop": lyon},
                box | {"name": "tiles", "weight": 70, "stop": "Nice"},
                box | {"name": "lamps", "stop": "Pau"},
                box | {"name": "rugs", "quantity": 3, "stop": "Metz"},
            ],
            "stops": [lyon, "Nice", "Pau", "Metz"],
            "coordinates": [[0, 0], [40, 30], [0, 30], [-20, 0], [10, -25]],
            "windows": WINDOWS,
            "service": [0, 10, 15, 5, 5],
        }
        | keys
    )

    def row(*names):
        return [Placement(name, 100 * n, 0, 0, 100, 100, 100) for n, name in enumerate(names)]

    loads = [
        Load(name=van, route=["Nice", lyon], placements=row(kettles, kettles, "tiles")),
        Load(name=van, route=["Pau"], placements=row("lamps")),
    ]
    return instance, Plan(containers=loads, unplaced=[Unplaced(cargo="rugs", quantity=3, reason=why)])
