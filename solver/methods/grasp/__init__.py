"""The GRASP of Vega-Mejía, García-Cáceres and Caballero-Villalobos, for boxes of one size."""
