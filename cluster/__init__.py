"""Islands, topologies and migration, on Ray actors or on threads."""
