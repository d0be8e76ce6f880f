"""Facility location: how well each client is served by the member most like it."""

from oracles.facility.function import FacilityLocation

__all__ = ["FacilityLocation"]
