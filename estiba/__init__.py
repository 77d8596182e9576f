"""A container and truck loading optimiser."""
