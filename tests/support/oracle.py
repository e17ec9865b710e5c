"""The general model of a scenario with fixed receivers: one place, all pairs, full matrices.

It shares no code with the package. Derivatives are central differences, in 80-digit decimals.
"""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import combinations

import numpy as np
import pytest
from scipy import integrate

from tests.support.literal import ELLIPSOIDS, cartesian, cep, frame, geodetic

LIGHT, BOLTZMANN, EARTH_RATE = 299_792_458.0, 1.380649e-23, 7.2921151467e-5
STEP = Decimal("1e-15")
# Differences of all pairs depend on each other. This much noise on each lets them be weighted.
FLOOR = Decimal("1e-30")
UNITS = {"": 1, "m": 1, "km": 1e3, "m/s": 1, "s": 1, "Hz": 1, "MHz": 1e6, "GHz": 1e9, "TECU": 1e16}
SOURCES = ("timing", "position", "frequency", "height", "angle", "atmosphere")


def si(value):
    number, _, unit = str(value).partition(" ")
    return 10 ** (float(number) / 10) if unit.startswith("dB") else float(number) * UNITS[unit]


def exact(values):
    return np.frompyfunc(Decimal, 1, 1)(np.asarray(values, float))


def length(vector):
    return (vector @ vector).sqrt()


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b))


def slopes(function, size):
    steps = STEP * exact(np.eye(size))
    return np.array([(function(each) - function(-each)) / (2 * STEP) for each in steps]).T


def solve(matrix, right):
    """Elimination for a positive matrix; None if it is singular."""
    size, work = len(matrix), np.hstack([matrix, right])
    for i in range(size):
        if work[i, i] <= matrix[i, i] * Decimal("1e-45"):
            return None
        work[i] /= work[i, i]
        rows = [j for j in range(size) if j != i and work[j, i]]
        work[rows, i:] -= np.outer(work[rows, i], work[i, i:])
    return work[:, size:]


@dataclass
class Place:
    lat: float
    lon: float
    alt: float
    earth: str
    gain: float = 1.0

    def __post_init__(self):
        self.x = cartesian(self.lat, self.lon, self.alt, self.earth)
        self.axes = frame(self.lat, self.lon)

    @classmethod
    def of(cls, entry, earth):
        at = entry["position"]
        return cls(at["lat"], at["lon"], si(at["alt"]), earth, si(entry.get("stronger_by", 1)))

    def sine_of_elevation(self, other):
        return (other - self.x) @ self.axes[2] / np.linalg.norm(other - self.x)

    def above_horizon(self, other):
        radius, flattening = ELLIPSOIDS[self.earth]
        start, end = (each / [1, 1, 1 - flattening] for each in (self.x, other))
        along = -start @ (end - start) / ((end - start) @ (end - start))
        return not (0 < along < 1 and np.linalg.norm(start + along * (end - start)) < radius)


class Receiver:
    def __init__(self, entry, earth):
        self.entry, self.place = entry, Place.of(entry, earth)
        self.r, typed = self.place.x, entry.get("velocity", {})
        self.typed = [si(typed.get(key, 0)) for key in ("east", "north", "up")] @ self.place.axes
        turning = np.cross([0, 0, EARTH_RATE], self.r)
        self.v = self.typed - turning * (typed.get("frame") == "inertial")

    def __getitem__(self, key):
        return si(self.entry.get(key, 0))

    def covers(self, place):
        """Whether its footprint, which must be a box, holds a place."""
        box = self.entry.get("footprint", {"lat": [-90, 90], "lon": [-180, 180]})
        (south, north), (west, east) = box["lat"], box["lon"]
        turns = (west <= place.lon + turn <= east for turn in (-360, 0, 360))
        return south <= place.lat <= north and any(turns)

    def widths_off_axis(self, place):
        if not (beam := self.entry.get("beam")):
            return 0
        line = place.x - self.r
        if "azimuth" in beam:
            east, north, _ = self.place.axes @ line
            off = abs((np.degrees(np.arctan2(east, north)) - beam["azimuth"] + 180) % 360 - 180)
        elif "lat" in beam:
            aim = cartesian(beam["lat"], beam["lon"], 0, self.place.earth)
            off = degrees_between(line, aim - self.r)
        else:
            off = degrees_between(line, -self.place.axes[2])
        return off / beam["width"]

    def root(self, key):
        """Three columns: the independent errors of the position or the velocity."""
        sigma = self.entry.get(key, 0)
        if not isinstance(sigma, dict):
            return si(sigma) * np.eye(3)
        cross = np.cross(self.r, self.typed)
        axes = np.array([self.typed, cross, np.cross(self.typed, cross)])
        sizes = [si(sigma.get(each, sigma.get("other"))) for each in ("along", "cross", "radial")]
        return axes.T / np.linalg.norm(axes, axis=1) * sizes


def troposphere(place, receiver):
    """The delay for 1 m at the zenith of sea level."""
    distance = np.linalg.norm(receiver.r - place.x)
    way = (receiver.r - place.x) / distance

    def density(s):
        return np.exp(-geodetic(place.x + s * way, place.earth)[2] / 7350) / 7350

    return integrate.quad(density, 0, min(distance, 2.5e6), epsabs=1e-8)[0]


def ionosphere(place, receiver, carrier):
    """The delay for one electron over each square metre."""
    slant = ((6371e3 + place.alt) / 6721e3) ** 2 * (1 - place.sine_of_elevation(receiver.r) ** 2)
    return 40.308 / carrier**2 / np.sqrt(1 - slant) * (receiver.place.alt > 350e3)


class System:
    def __init__(self, document):
        self.document, self.earth = document, document.get("earth", "wgs84")
        self.receivers = [Receiver(each, self.earth) for each in document["satellites"]]
        self.references = [Place.of(each, self.earth) for each in document.get("references", [])]
        self.relay = "relay" in document and Place.of(document["relay"], self.earth)
        signal = document.get("signal", {})
        self.signal = {key: si(value) for key, value in signal.items() if key != "dish"}
        self.dish, self.everyone = signal.get("dish"), self.receivers
        angles = any(each["angle_sigma"] or each["bearing_sigma"] for each in self.receivers)
        rates = "frequency_sigma" in document or any("foa_sigma" in r.entry for r in self.receivers)
        default = ["tdoa"] + ["fdoa"] * rates + ["aoa"] * angles
        self.measure = document.get("measure", default)
        implied = self.signal or self.references or self.measure != ["tdoa"]
        self.optimal = implied or document.get("estimator") == "optimal"

    def __getitem__(self, key):
        return si(self.document.get(key, 0))

    def sees(self, place, receiver):
        ends = [place, self.relay] if self.relay else [place]
        hidden = not all(each.above_horizon(receiver.r) for each in ends)
        mask = np.sin(np.radians(self.document.get("min_elevation", -90)))
        low = place.sine_of_elevation(receiver.r) < mask
        shut_out = not receiver.covers(place) or (
            not self.signal and receiver.widths_off_axis(place) > 0.5
        )
        return not (low or shut_out or (hidden and self.document.get("horizon", True)))

    def dish_gain(self, place, receiver):
        """In decibels. The dish points at its target whether or not that is lost."""
        if not self.dish or receiver.entry["name"] == self.dish["toward"]:
            return 0
        [target] = [each for each in self.everyone if each.entry["name"] == self.dish["toward"]]
        off = degrees_between(target.r - place.x, receiver.r - place.x)
        n = si(self.dish["diameter"]) * self["carrier"] / LIGHT
        g0, g1 = 7.7 + 20 * np.log10(n), 2 + 15 * np.log10(n)
        return max(g0 - 0.0025 * (n * off) ** 2, min(g1, max(32 - 25 * np.log10(off), -10))) - g0

    def snr(self, place, receiver):
        beam_loss = min(12 * receiver.widths_off_axis(place) ** 2, 30)
        gain = 10 ** ((self.dish_gain(place, receiver) - beam_loss) / 10)
        return self.snr_on_axis(place, receiver) * gain

    def snr_on_axis(self, place, receiver):
        if "snr" in receiver.entry:
            return receiver["snr"] * place.gain
        loss = (LIGHT / self["carrier"] / (4 * np.pi * np.linalg.norm(receiver.r - place.x))) ** 2
        power = self.signal["eirp"] * place.gain * receiver["g_over_t"] * loss
        return power / (BOLTZMANN * self.signal["bandwidth"])

    def in_view(self, place):
        seen = [each for each in self.receivers if self.sees(place, each)]
        if not self.signal:
            return seen

        def detects(receiver):
            own = self.snr(place, receiver)
            best = max((self.snr(place, each) for each in seen if each is not receiver), default=0)
            gain = 2 * self.signal["bandwidth"] * self.signal["duration"]
            return gain * own * best / (1 + own + best) >= self.signal.get("threshold", 10)

        return list(filter(detects, seen))

    def signal_sigma(self, kind, place, receiver, group):
        if not self.signal:
            return 0
        band, time = self.signal["bandwidth"], self.signal["duration"]
        total = sum(self.snr(place, each) for each in group)
        q = 3 * (1 + 1 / total) / (2 * np.pi**2 * band * time * self.snr(place, receiver))
        return q**0.5 * LIGHT / (band if kind == "tdoa" else time * self["carrier"])

    def path(self, x, r, v):
        """The range and its rate, with the leg down to a relay station."""
        distance = length(r - x)
        rate = (r - x) @ v / distance
        if self.relay:
            down = r - exact(self.relay.x)
            ratio = si(self.document["relay"].get("carrier", 0)) / (self["carrier"] or 1)
            distance, rate = (
                distance + length(down),
                rate + Decimal(ratio) * down @ v / length(down),
            )
        return {"tdoa": distance, "fdoa": rate}

    def delay(self, layer, place, receiver):
        """On the way up from an emitter, or down to the relay station at its own carrier."""
        if layer == "troposphere":
            return troposphere(place, receiver)
        own = place is self.relay and self.document["relay"].get("carrier")
        return ionosphere(place, receiver, si(own or self["carrier"]))


class Rows:
    """What each receiver observes, and the matrix that makes measurements of it."""

    def __init__(self, system, place):
        self.system, self.place, self.seen = system, place, system.in_view(place)
        self.emitters = [place, *system.references]
        self.rows, pairs = [], []  # (kind, emitter, receiver, its group or its axis)
        for kind in sorted({"tdoa", "fdoa"} & set(system.measure)):
            for emitter in self.emitters:
                group = [each for each in self.seen if system.sees(emitter, each)]
                pairs += combinations(range(len(self.rows), len(self.rows) + len(group)), 2)
                self.rows += [(kind, emitter, each, group) for each in group]
        first_angle = len(self.rows)
        for each in self.seen if "aoa" in system.measure else []:
            level = np.cross(place.x - each.r, each.place.axes[2])
            other = np.cross(level, place.x - each.r)
            level, other = (exact(axis / np.linalg.norm(axis)) for axis in (level, other))
            if each["angle_sigma"]:
                self.rows += [("angle", place, each, axis) for axis in (level, other)]
            if each["bearing_sigma"]:
                self.rows += [("bearing", place, each, level)]
        eye = np.eye(len(self.rows), dtype=int)
        matrix = [eye[a] - eye[b] for a, b in pairs] + list(eye[first_angle:])
        self.matrix = np.array(matrix, dtype=object)
        self.kinds = [self.rows[a][0] for a, _ in pairs] + [r[0] for r in self.rows[first_angle:]]

    def observed(self, shift=0, moved=None, by_r=0, by_v=0):
        """With the emitter shifted; or of one receiver alone, in a changed state."""

        def value(kind, emitter, receiver, axis):
            if moved not in (None, receiver):
                return Decimal(0)
            x = exact(emitter.x) + (shift if emitter is self.place else 0)
            r, v = exact(receiver.r) + by_r, exact(receiver.v) + by_v
            if kind in ("tdoa", "fdoa"):
                return self.system.path(x, r, v)[kind]
            # The sine of the angle off the true direction, which is that angle to second order.
            line, up = x - r, exact(receiver.place.axes[2])
            return line @ axis / length(line - (kind == "bearing") * (line @ up) * up)

        return np.array([value(*row) for row in self.rows])

    def errors(self):
        """For each source, a column for each independent error: its effect on the measurements."""
        system, columns = self.system, {name: [] for name in SOURCES}
        for each in self.seen:
            by_r = slopes(lambda d, each=each: self.observed(moved=each, by_r=d), 3)
            by_v = slopes(lambda d, each=each: self.observed(moved=each, by_v=d), 3)
            columns["position"] += list((by_r @ exact(each.root("position_sigma"))).T)
            columns["frequency"] += list((by_v @ exact(each.root("velocity_sigma"))).T)
            for name, kind, key in (
                ("timing", "tdoa", "clock_sigma"),
                ("frequency", "fdoa", "oscillator_sigma"),
            ):
                own = [(row[0], row[2]) == (kind, each) for row in self.rows]
                columns[name].append(exact(each[key] * np.array(own)))
        for one, (kind, emitter, each, group) in zip(
            np.eye(len(self.rows)), self.rows, strict=True
        ):
            if kind in ("angle", "bearing"):
                columns["angle"].append(exact(one * np.radians(each[f"{kind}_sigma"])))
            else:
                noise = system.signal_sigma(kind, emitter, each, group)
                sigma = np.hypot(noise, each["arrival_sigma" if kind == "tdoa" else "foa_sigma"])
                columns["timing" if kind == "tdoa" else "frequency"].append(exact(one * sigma))
        columns = {k: [self.matrix @ c for c in each if c.any()] for k, each in columns.items()}
        for one, kind in zip(np.eye(len(self.kinds)), self.kinds, strict=True):
            if kind in ("tdoa", "fdoa"):
                name = "timing" if kind == "tdoa" else "frequency"
                columns[name].append(exact(one * system[f"{name}_sigma"]))
        return {name: np.reshape(each, (-1, len(self.kinds))).T for name, each in columns.items()}

    def atmosphere(self, gain):
        covariance = np.zeros((len(gain), len(gain)))
        places = np.array([each.x for each in self.emitters])
        alike = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 500e3)
        for layer in {"troposphere", "ionosphere"} & set(self.system.document):
            delays = [
                [
                    self.system.delay(layer, emitter, each)
                    if (kind, at) == ("tdoa", emitter)
                    else 0
                    for emitter in self.emitters
                ]
                for kind, at, each, _ in self.rows
            ]
            moves = (gain @ self.matrix @ exact(delays)).astype(float)
            covariance += si(self.system.document[layer].get("sigma", 0)) ** 2 * (
                moves @ alike @ moves.T
            )
        return covariance


def rows_at(document, lat, lon, alt=None):
    system = System(document)
    return Rows(system, Place(lat, lon, alt or system["emitter_altitude"], system.earth))


def budget(document, lat, lon, *, ceps=False):
    """Every quantity that has a value at one place; `visible` alone without a fix."""
    rows = rows_at(document, lat, lon)
    with localcontext(prec=80):
        values = _budget(rows.system, rows) if rows.kinds else {}
    if values and ceps:
        axes = values["semi_major"], values["semi_minor"]
        values |= {"cep50": cep(*axes, 0.5), "cep95": cep(*axes, 0.95)}
    return {"visible": len(rows.seen), **values}


def estimator(rows):
    """The gain, or None if singular; and the gradients and the errors that it comes from."""
    g, unknowns = exact(rows.place.axes), 2 + rows.system.document.get("solve_height", False)
    gradients = rows.matrix @ slopes(lambda y: rows.observed(y @ g), 3)
    linear, errors = gradients[:, :unknowns], rows.errors()
    weighted = linear
    if rows.system.optimal:
        total = FLOOR * exact(np.eye(len(linear)))
        for column in np.hstack(list(errors.values())).T:
            [touched] = np.nonzero(column)
            total[np.ix_(touched, touched)] += np.outer(column[touched], column[touched])
        weighted = solve(total, linear)
    return solve(weighted.T @ linear, weighted.T), gradients, errors


def _budget(system, rows):
    g, (gain, gradients, errors) = exact(rows.place.axes), estimator(rows)
    if gain is None:
        return {}
    moves = {name: (gain @ each).astype(float) for name, each in errors.items()}
    shares = {name: each @ each.T for name, each in moves.items()}
    shares["atmosphere"] = rows.atmosphere(gain)
    covariance = sum(shares.values())
    parts = {name: np.sqrt(np.trace(each[:2, :2])) for name, each in shares.items()}
    sigma = np.linalg.norm(list(parts.values()))
    slope = float(length(gain[:2] @ gradients[:, 2])) if len(gain) == 2 else 0
    parts["height"] = slope * abs(system["height_offset"])
    variances, axes = np.linalg.eigh(covariance[:2, :2])
    values = {
        "sigma_y": sigma,
        **{f"sigma_y_{name}": parts[name] for name in SOURCES if name != "height"},
        "height_error": parts["height"],
        "total_error": np.hypot(sigma, parts["height"]),
        "semi_major": np.sqrt(variances[1]),
        "semi_minor": np.sqrt(abs(variances[0])),
        "azimuth": np.degrees(np.arctan2(*axes[:, 1])) % 180,
        "dominant_error": np.argmax([parts[name] for name in SOURCES]),
        "sigma_height": np.sqrt(covariance[2, 2]) if len(gain) == 3 else 0,
        "sigma_y_motion": 0,  # The emitter is at rest here; `looks_oracle` lets it move.
        "sigma_speed": 0,
        "sigma_3d": np.sqrt(np.trace(covariance)),
    }

    def radius(drop):
        def fix(y):
            return moved @ rows.observed(y @ g[:2] - exact(drop) @ y**2 * g[2])

        moved = gain[:2] @ rows.matrix
        hessians = slopes(lambda a: slopes(lambda b: fix(a + b), 2).T, 2).astype(float)
        largest = np.abs(np.linalg.eigvalsh(hessians / 2)).max(axis=1)
        return np.sqrt(system["linearity_tolerance"] / np.linalg.norm(largest))

    if system["linearity_tolerance"]:
        a, f = ELLIPSOIDS[system.earth]
        w2 = 1 - f * (2 - f) * np.sin(np.radians(rows.place.lat)) ** 2
        radii = np.array([a / w2**0.5, a * (1 - f) ** 2 / w2**1.5]) + rows.place.alt
        values["linearity_radius"] = radius([0, 0])
        values["linearity_radius_curved"] = radius(0.5 / radii)
    return values


def check(values, expected, document=()):
    """To the tolerances of the reference values, which let a troposphere be approximated."""
    entered = ("sigma_y", "sigma_y_atmosphere", "total_error", "sigma_height", "sigma_3d")
    for key, value in expected.items():
        rough = "troposphere" in document and (key in entered or key.startswith(("semi", "cep")))
        if key == "azimuth":
            bound = 1e-5
            if "troposphere" in document:  # What 2% of the layer's part can turn the axis by.
                gap = expected["semi_major"] ** 2 - expected["semi_minor"] ** 2
                bound += np.degrees(0.04 * expected["sigma_y_atmosphere"] ** 2 / gap)
            assert abs((values[key] - value + 90) % 180 - 90) < bound, key
        elif key not in ("lat", "lon"):
            tolerance = 0.02 if rough else 1e-3 if key.startswith("cep") else 1e-6
            rounding = 1e-12 * expected.get("sigma_y", 1)  # For a part that is exactly 0.
            assert values[key] == pytest.approx(value, rel=tolerance, abs=rounding), key
