"""Modified wall building (Ulloa, 2022): a customer begins a new column in the wall of the one before."""

from estiba.solver.methods.trucks.method import Builder


class ModifiedWall(Builder):
    construction = "wall-modified"


SEARCH = ModifiedWall
