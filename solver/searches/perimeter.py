"""Touching perimeter (Ulloa, 2022): in each wall, a piece goes where most of its outline touches something."""

from estiba.solver.methods.trucks.method import Builder


class Perimeter(Builder):
    construction = "perimeter"


SEARCH = Perimeter
