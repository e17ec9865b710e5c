"""Where an emitter is and how it moves: what a descent changes.

A horizontal vector is held as the complex number east + i north, so that turning it is a product.
"""

from dataclasses import dataclass, replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.model import Receivers


@dataclass(frozen=True)
class Emitter:
    """`velocity` is steady and horizontal; None for an emitter that is taken to be at rest."""

    sites: Sites
    velocity: Array | None = None

    @classmethod
    def of(cls, earth: Earth, places: Array) -> "Emitter":
        """From rows of latitude, longitude and altitude, and then any speeds east and north."""
        velocity = places[3] + 1j * places[4] if len(places) > 3 else None
        return cls(Sites(earth, *places[:3]), velocity)

    @property
    def places(self) -> Array:
        """The reverse of `of`."""
        speeds = () if self.velocity is None else (self.velocity.real, self.velocity.imag)
        return np.array([self.sites.lat_deg, self.sites.lon_deg, self.sites.alt_m, *speeds])

    def moved(self, way_m: Array, up_m: Array | float = 0.0) -> tuple["Emitter", Array]:
        """The emitter after going straight along the surface, and how that turns its vectors.

        Meridians converge, so a vector that keeps its angle to the path changes its azimuth.
        """
        there = self.sites.moved(way_m.real, way_m.imag, up_m)
        if self.velocity is None:
            return Emitter(there), np.ones(())
        heading = np.exp(1j * np.angle(way_m))
        east, north, _ = there.local(self.sites.earth_fixed(heading.real, heading.imag, 0.0))
        turn = np.exp(1j * np.arctan2(north, east)) / heading
        return Emitter(there, self.velocity * turn), turn

    def at_looks(self, lag_s: Array) -> tuple["Emitter", Array]:
        """The same for the `(look, event)` times since it was here, which are mostly negative."""
        return (self, np.ones(())) if self.velocity is None else self.moved(self.velocity * lag_s)

    def seeing(self, receivers: Receivers) -> Receivers:
        """The receivers with their velocities relative to it, which is all that a rate feels."""
        if self.velocity is None:
            return receivers
        own_m_s = self.sites.earth_fixed(self.velocity.real, self.velocity.imag, 0.0)
        return replace(receivers, velocity_m_s=receivers.velocity_m_s - own_m_s[:, None])
