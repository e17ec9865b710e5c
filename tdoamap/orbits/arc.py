"""An unbroken run of tabulated states, and what lies between them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import ROTATION_RAD_S, rotation_velocity
from tdoamap.orbits.elements import MU_M3_S2
from tdoamap.orbits.frames import EARTH_FIXED
from tdoamap.orbits.interpolation import Indices, estimated_error, polynomial, remainder, stencil


class _Method(NamedTuple):
    """A polynomial through so many `states`: Hermite's, which fits velocities too, or Lagrange's.

    Its estimated error is multiplied by `penalty` when methods are compared. One that reaches
    further is spoilt by more distant manoeuvres, so it must be clearly better.
    """

    states: int
    hermite: bool
    penalty: float

    def at(self, offsets_s: Array, vectors: Array) -> Array:
        """The interpolated position and velocity, `(2, 3, step)`."""
        offsets_s, vectors = offsets_s[: self.states], vectors[:, :, : self.states]
        if self.hermite or len(vectors) == 1:
            return np.array(polynomial(offsets_s, *vectors))
        # Position and velocity are taken apart, so that rounding in one cannot spoil the other.
        return np.array([polynomial(offsets_s, each)[0] for each in vectors])

    def error(self, offsets_s: Array, vectors: Array) -> Array:
        """The estimated errors of position and of velocity, `(2, step)`."""
        offsets_s, vectors = (
            offsets_s[: self.states + _EXTRA_STATES],
            vectors[:, :, : self.states + _EXTRA_STATES],
        )
        if self.hermite or len(vectors) == 1:
            return estimated_error(self.states, offsets_s, *vectors)
        return np.array([estimated_error(self.states, offsets_s, each)[0] for each in vectors])


TOLERANCE_M = 10.0
"""States that would leave a larger error between them are not joined."""
_LAGRANGE = 10
_METHODS = (_Method(_LAGRANGE, False, 4), _Method(4, True, 1), _Method(6, True, 4))
_EXTRA_STATES = 2
"""Each polynomial is checked against so many more states than it passes through."""
_STENCIL = _LAGRANGE + _EXTRA_STATES
_MARGIN = 2.0
"""A safety factor on estimated errors, as near a perigee the omitted terms shrink slowly."""
_PROBES = (0.25, 0.5, 0.75)  # the fractions of an interval at which its error is estimated
_NEGLIGIBLE_M = 1e-3
_GAP_STEPS = 2.5  # a step this many times as long as its neighbours is a gap
_STEPS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Arc:
    """An unbroken run of tabulated states, to be interpolated from `start_s` to `stop_s`.

    Times are TAI. `states` is `(3 or 6, time)`, in km and km/s as in the file.
    """

    frame: str
    times_s: Array
    states: Array
    start_s: float
    stop_s: float

    def at(self, times_s: Array) -> Array:
        """Position and inertial velocity in the frame's axes, `(2, 3, step)`, in SI units."""
        parts = np.array_split(times_s, len(times_s) // _STEPS_AT_ONCE + 1)
        return np.concatenate([self._at(part) for part in parts], axis=-1)

    def _at(self, times_s: Array) -> Array:
        interval = self._interval(times_s)
        offsets_s, vectors = self._samples(interval, times_s)
        chosen, found = self._choice[:, interval], np.empty((2, 3, len(times_s)))
        for index in np.unique(chosen):
            values = self._methods[index].at(offsets_s, vectors)
            np.copyto(found, values, where=(chosen == index)[:, None])
        return found

    def _interval(self, times_s: Array) -> Indices:
        after = np.searchsorted(self.times_s, times_s, "right")
        return np.clip(after - 1, 0, len(self.times_s) - 2)

    def _nodes(self, interval: Indices, times_s: Array) -> tuple[Indices, Array]:
        nodes = stencil(self.times_s, interval, _STENCIL)
        return nodes, np.where(nodes < 0, np.nan, self.times_s[nodes] - times_s)

    def _samples(self, interval: Indices, times_s: Array) -> tuple[Array, Array]:
        """The time offsets of the states around each time, and those states in inertial axes.

        Earth-fixed states are turned into the axes that the Earth has at that time.
        """
        nodes, offsets_s = self._nodes(interval, times_s)
        vectors = 1e3 * self.states[:, nodes].reshape(len(self.states) // 3, 3, *nodes.shape)
        if self.frame == EARTH_FIXED:
            vectors[1:] += rotation_velocity(vectors[0])
            turned = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(
                1j * ROTATION_RAD_S * np.nan_to_num(offsets_s)
            )
            vectors[:, 0], vectors[:, 1] = turned.real, turned.imag
        return offsets_s, vectors

    @cached_property
    def _circular_orbits(self) -> tuple[Array, Array]:
        """Each interval's radius, and the angles from its middle to the states around it.

        The angles are those that a circular orbit of that radius would sweep.
        """
        middle_s = (self.times_s[:-1] + self.times_s[1:]) / 2
        radii_m = 1e3 * np.linalg.norm(self.states[:3], axis=0)
        radius_m = np.minimum(radii_m[:-1], radii_m[1:])
        offsets_s = self._nodes(np.arange(len(middle_s)), middle_s)[1][:_LAGRANGE]
        return radius_m, offsets_s * np.sqrt(MU_M3_S2 / radius_m**3)

    @property
    def _methods(self) -> list[_Method]:
        return [each for each in _METHODS if len(self.states) == 6 or not each.hermite]

    @cached_property
    def _choice(self) -> Indices:
        """The method for the position and for the velocity in each interval."""
        penalties = np.array([each.penalty for each in self._methods])
        scores = self._errors * penalties[:, None, None]
        scores[:, 0][self._errors[:, 0] > TOLERANCE_M] *= penalties.max()
        return np.asarray(scores.argmin(axis=0))

    @cached_property
    def _errors(self) -> Array:
        """The estimated errors of interpolation, `(method, position or velocity, interval)`."""
        radius_m, angles = self._circular_orbits
        errors = np.zeros((len(self._methods), 2, len(radius_m)))
        # Even at the perigee of a parabola, Lagrange's error is about this product at most.
        coarse = np.flatnonzero(radius_m * np.nanprod(np.abs(angles), axis=0) > _NEGLIGIBLE_M)
        for part in np.array_split(coarse, len(coarse) // _STEPS_AT_ONCE + 1):
            if len(part):
                errors[..., part] = np.max([self._errors_at(part, p) for p in _PROBES], axis=0)
        errors *= _MARGIN
        # States that are a whole revolution apart look smooth, and their estimate is too low.
        # So the error is taken to be at least what it would be on a circular orbit.
        for position_m, method in zip(errors[:, 0], self._methods, strict=True):
            used = angles[: method.states, coarse].repeat(1 + method.hermite, axis=0)
            position_m[coarse] = np.maximum(position_m[coarse], radius_m[coarse] * remainder(used))
        return errors

    def _errors_at(self, interval: Indices, share: float) -> Array:
        first_s, last_s = self.times_s[interval], self.times_s[interval + 1]
        offsets_s, vectors = self._samples(interval, first_s + share * (last_s - first_s))
        return np.array([each.error(offsets_s, vectors) for each in self._methods])

    def velocity_mismatch(self) -> float:
        """The typical share by which the velocities differ from the change of the positions."""
        if len(self.states) == 3 or len(self.times_s) < 4:
            return 0.0
        radius_m, angles = self._circular_orbits
        interval = np.flatnonzero(radius_m * remainder(angles) < 100 * TOLERANCE_M)
        if not len(interval):
            return 0.0
        interval = interval[:: len(interval) // 100 + 1]
        offsets_s, (position_m, velocity_m_s) = self._samples(interval, self.times_s[interval])
        slope_m_s = polynomial(offsets_s[:_LAGRANGE], position_m[:, :_LAGRANGE])[1]
        miss, size = np.linalg.norm([velocity_m_s[:, 0] - slope_m_s, slope_m_s], axis=1)
        return float(np.median(miss / np.maximum(size, 1.0)))

    def between_gaps(self) -> list["Arc"]:
        """The parts between steps that are far longer than those around them."""
        steps_s = np.diff(self.times_s)
        if len(steps_s) < 4:
            return [self]
        usual_s = np.sort(sliding_window_view(np.pad(steps_s, 4), 9))[:, -3]
        return self._cut(steps_s > _GAP_STEPS * usual_s)

    def joinable(self) -> list["Arc"]:
        """The parts whose states are close enough to interpolate.

        Each keeps the states beyond its ends that its polynomials pass through.
        """
        if len(self.times_s) < 2 or self.start_s > self.stop_s:
            return []
        close = self._errors[:, 0].min(axis=0) <= TOLERANCE_M
        if close.all():
            return [self]
        ends_s = self.times_s[np.flatnonzero(np.diff(close, prepend=False, append=False))]
        return [
            self.during(start_s, stop_s)
            for start_s, stop_s in ends_s.reshape(-1, 2)
            if start_s <= self.stop_s and stop_s >= self.start_s
        ]

    def _cut(self, after: Array) -> list["Arc"]:
        edges = [0, *(np.flatnonzero(after) + 1).tolist(), len(self.times_s)]
        return [self._part(first, end) for first, end in pairwise(edges) if end - first > 1]

    def _part(self, first: int, end: int) -> "Arc":
        times_s = self.times_s[first:end]
        start_s, stop_s = max(self.start_s, times_s[0]), min(self.stop_s, times_s[-1])
        return Arc(self.frame, times_s, self.states[:, first:end], start_s, stop_s)

    def during(self, start_s: float, stop_s: float) -> "Arc":
        """The arc cut to these times, with just the states that interpolate them as before."""
        ends_s = np.clip([start_s, stop_s], self.start_s, self.stop_s)
        first, last = self._interval(np.array([np.nextafter(ends_s[0], -np.inf), ends_s[1]]))
        nodes = stencil(self.times_s, np.arange(first, last + 1), _STENCIL)
        part = self._part(nodes[nodes >= 0].min(), nodes.max() + 1)
        return replace(part, start_s=ends_s[0], stop_s=ends_s[1])
