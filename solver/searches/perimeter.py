"""Touching perimeter (Ulloa, 2022): in each wall, a piece goes where most of its outline touches something."""

from pydantic import Field

from estiba.solver.methods.trucks.bay import Order
from estiba.solver.methods.trucks.method import Builder, BuildingParameters


class PerimeterParameters(BuildingParameters):
    order: Order = Field("area", description="a customer's pieces come largest face first, or heaviest first")


class Perimeter(Builder):
    Parameters = PerimeterParameters
    construction = "perimeter"


SEARCH = Perimeter
