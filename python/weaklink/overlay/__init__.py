"""Puts other data on a network: people, hazards and a boundary. Each function returns a new network."""

from weaklink.overlay.boundary import protect_boundary
from weaklink.overlay.hazard import add_hazard
from weaklink.overlay.population import add_population

__all__ = ["add_hazard", "add_population", "protect_boundary"]
