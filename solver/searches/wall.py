"""Plain wall building (Ulloa, 2022): each customer begins a new wall."""

from estiba.solver.methods.trucks.method import Builder


class Wall(Builder):
    construction = "wall"


SEARCH = Wall
