"""Several looks, Doppler and motion at one place, from the dense covariance of all their rows.

Like `oracle`, whose rows of one look it stacks, it shares no code with the package and works in
80-digit decimals. An orbit must be an Earth-fixed OEM with a state at every look.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np

from tests.support import oracle
from tests.support.literal import ELLIPSOIDS, geodetic
from tests.support.oracle import EARTH_RATE, FLOOR, LIGHT, exact, length, si, slopes, solve

PARTS = (*oracle.SOURCES, "motion")
FADING_BY_DEFAULT = ("position_sigma", "velocity_sigma", "troposphere", "ionosphere")


def state_in(path, name, when):
    """The position and velocity on an OEM's line for that time."""
    [segment] = [s for s in path.read_text().split("META_START") if f"OBJECT_NAME = {name}\n" in s]
    stamp = when.strftime("%Y-%m-%dT%H:%M:%S.000")
    [line] = [each for each in segment.splitlines() if each.startswith(stamp)]
    return np.array(line.split()[1:], float).reshape(2, 3) * 1e3


class Satellite(oracle.Receiver):
    """A receiver with an orbit, at one look."""

    def __init__(self, entry, earth, state):
        self.entry, (self.r, self.v) = entry, state
        self.place = oracle.Place(*geodetic(self.r, earth), earth)
        self.typed = self.v + np.cross([0, 0, EARTH_RATE], self.r)

    def root(self, key):
        """Along, cross and radial even if they are equal, as it is those that last."""
        sigma = self.entry.get(key, 0)
        by_axis = sigma if isinstance(sigma, dict) else {"other": sigma}
        turning = Satellite({key: by_axis}, self.place.earth, (self.r, self.v))
        return oracle.Receiver.root(turning, key)


class Look(oracle.System):
    """The system at one look. Doppler's rows are those of FDOA, in other groups."""

    def __init__(self, document, folder, after_s, lost):
        super().__init__(document | {"satellites": []})
        self.after_s = after_s
        entries = document["satellites"]
        self.everyone = [self.receiver(each, folder) for each in entries]
        self.receivers = [each for each in self.everyone if each.entry["name"] != lost]
        keys = {key for each in entries for key in each} | set(document)
        default = ["tdoa"] + ["fdoa"] * bool(keys & {"frequency_sigma", "foa_sigma"})
        default += ["aoa"] * bool(keys & {"angle_sigma", "bearing_sigma"})
        measure = document.get("measure", default)
        self.doppler = "doppler" in measure
        self.measure = ["fdoa" if each == "doppler" else each for each in measure]

    def receiver(self, entry, folder):
        if "orbit" not in entry:
            return oracle.Receiver(entry, self.earth)
        when = datetime.fromisoformat(self.document["time"]) + timedelta(seconds=self.after_s)
        state = state_in(Path(folder, entry["orbit"]["file"]), entry["orbit"]["name"], when)
        return Satellite(entry, self.earth, state)

    def in_view(self, place):
        if not (self.doppler and self.signal):
            return super().in_view(place)
        gain = self.signal["bandwidth"] * self.signal["duration"]
        return [
            each
            for each in self.receivers
            if self.sees(place, each)
            and gain * self.snr(place, each) >= self.signal.get("threshold", 10)
        ]


@dataclass
class Row:
    look: Look
    kind: str
    emitter: int  # 0 is the sought one, and the others are references.
    place: oracle.Place
    receiver: oracle.Receiver
    heard_by: list  # For an angle, its axis instead.

    @property
    def group(self):
        """What names the row's unknown offset, if it has one."""
        if self.kind in ("angle", "bearing"):
            return None
        lasts = self.kind == "fdoa" and self.look.doppler
        return self.kind, self.emitter, None if lasts else self.look.after_s

    def fresh(self):
        """The part of the budget, and the variance."""
        if self.group is None:
            return "angle", np.radians(self.receiver[f"{self.kind}_sigma"]) ** 2
        part, own = ("timing", "arrival") if self.kind == "tdoa" else ("frequency", "foa")
        noise = self.look.signal_sigma(self.kind, self.place, self.receiver, self.heard_by)
        pairs = self.look[f"{part}_sigma"] ** 2 / len(self.heard_by)
        return part, noise**2 + self.receiver[f"{own}_sigma"] ** 2 + pairs


class Series:
    """The rows of all looks, and the differences of them that are free of unknown offsets."""

    def __init__(self, document, lat, lon, folder, lost=None):
        self.document, looks = document, document.get("looks", {"count": 1, "every": 0})
        times = [index * si(looks["every"]) for index in range(looks["count"])]
        systems = [Look(document, folder, each, lost) for each in times]
        self.system = systems[0]
        self.place = oracle.Place(lat, lon, self.system["emitter_altitude"], self.system.earth)
        self.looks = [oracle.Rows(each, self.place) for each in systems]
        self.heard = {each.entry["name"] for look in self.looks for each in look.seen}
        self.rows = [
            Row(look.system, kind, [each is at for each in look.emitters].index(True), at, *rest)
            for look in self.looks
            for kind, at, *rest in look.rows
        ]
        self.times = np.array([each.look.after_s for each in self.rows])
        first, self.pairs = {}, []
        for index, row in enumerate(self.rows):
            if row.group is None:
                self.pairs.append((index, -1))
            elif first.setdefault(row.group, index) != index:
                self.pairs.append((index, first[row.group]))

    def differences(self, array):
        """Along the first axis, from rows to measurements. An angle has zero taken from it."""
        padded, (a, b) = np.concatenate([array, 0 * array[:1]]), np.transpose(self.pairs)
        return padded[a] - padded[b]

    def observed(self, shift=0):
        return np.concatenate([each.observed(shift) for each in self.looks])

    def by_state(self, key):
        """Each row's gradient in its own receiver's position (`by_r`) or velocity (`by_v`)."""
        return slopes(lambda d: np.concatenate([e.observed(**{key: d}) for e in self.looks]), 3)

    def alike(self, key):
        """The correlation of a lasting error between each two rows."""
        typed = self.document.get("correlation_time", {})
        by_key = typed if isinstance(typed, dict) else dict.fromkeys(FADING_BY_DEFAULT, typed)
        tau = Decimal(si(by_key.get(key, 3600 if key in FADING_BY_DEFAULT else "inf")))
        gaps = np.abs(self.times[:, None] - self.times)
        factors = {
            gap: (-Decimal(gap) / tau).exp() if tau else Decimal(int(gap == 0))
            for gap in np.unique(gaps)
        }
        return np.frompyfunc(factors.get, 1, 1)(gaps)

    def covariances(self):
        """Of the rows, for each part of the budget that the weights take in."""
        size = len(self.rows)
        parts = {name: exact(np.zeros((size, size))) for name in ("timing", "position")}
        parts |= {name: exact(np.zeros((size, size))) for name in ("frequency", "angle")}
        for index, row in enumerate(self.rows):
            part, variance = row.fresh()
            parts[part][index, index] += Decimal(variance)

        def of_state(key, by):
            roots = [exact(row.receiver.root(key)) for row in self.rows]
            return np.array([a @ b for a, b in zip(self.by_state(by), roots, strict=True)])

        def of_offset(key, kind):
            return exact([[row.receiver[key] * (row.kind == kind)] for row in self.rows])

        for part, key, effects in (
            ("position", "position_sigma", of_state("position_sigma", "by_r")),
            ("frequency", "velocity_sigma", of_state("velocity_sigma", "by_v")),
            ("timing", "clock_sigma", of_offset("clock_sigma", "tdoa")),
            ("frequency", "oscillator_sigma", of_offset("oscillator_sigma", "fdoa")),
        ):
            alike = self.alike(key)
            for entry in self.document["satellites"]:
                own = [i for i, row in enumerate(self.rows) if row.receiver.entry is entry]
                block = np.ix_(own, own)
                constant = "orbit" not in entry and key in FADING_BY_DEFAULT
                parts[part][block] += effects[own] @ effects[own].T * (constant or alike[block])
        if "drift_sigma" in self.document:
            hertz_per_s = float(self.document["drift_sigma"].removesuffix(" Hz/s"))
            drift = exact(hertz_per_s * LIGHT / self.system["carrier"] * self.times * self.rates)
            parts["frequency"] += np.outer(drift, drift)
        return parts

    @property
    def rates(self):
        """Which rows are rates of the sought emitter."""
        return np.array([(row.kind, row.emitter) == ("fdoa", 0) for row in self.rows])

    def by_motion(self, by_place):
        """Each row's gradient in the emitter's velocity, east and north."""
        last = max(
            self.times[i]
            for pair in self.pairs
            for i in pair
            if i >= 0 and not self.rows[i].emitter
        )
        # A rate gains the emitter's own velocity along its line of sight.
        lines = [exact(self.place.x) - exact(row.receiver.r) for row in self.rows]
        toward = np.array([each / length(each) for each in lines]) @ exact(self.place.axes[:2]).T
        return (
            exact(self.times - last)[:, None] * by_place[:, :2]
            + toward * exact(self.rates)[:, None]
        )

    def atmosphere(self):
        """The covariance of the rows that the layers cause."""
        places = np.array([row.place.x for row in self.rows])
        near = exact(np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 500e3))
        total = 0 * near
        for layer in {"troposphere", "ionosphere"} & set(self.document):
            delays = exact(
                [
                    row.look.delay(layer, row.place, row.receiver) if row.kind == "tdoa" else 0
                    for row in self.rows
                ]
            ) * Decimal(si(self.document[layer].get("sigma", 0)))
            total += np.outer(delays, delays) * near * self.alike(layer)
        return total


def budget(document, lat, lon, folder="."):
    """Every quantity but the CEPs; `visible` alone without a fix. Weights are `optimal`."""
    series = Series(document, lat, lon, folder)
    with localcontext(prec=80):
        values = _budget(series)
        if values and document.get("failures"):
            losses = [
                _budget(Series(document, lat, lon, folder, name)) for name in sorted(series.heard)
            ]
            values = max(losses, key=lambda each: each.get("sigma_y", np.inf))
    return {"visible": len(series.heard), **values}


def _budget(series):
    if not any(series.rows[a].emitter == 0 for a, _ in series.pairs):
        return {}
    system, g = series.system, exact(series.place.axes)
    axes = 2 + series.document.get("solve_height", False)
    by_place = slopes(lambda y: series.observed(y @ g), 3)
    by_motion = series.by_motion(by_place)
    prior = Decimal(system["emitter_speed"]) ** 2 / 2
    linear = series.differences(np.hstack([by_place[:, :axes], by_motion[:, : 2 * bool(prior)]]))

    def measured(covariance):
        return series.differences(series.differences(covariance).T)

    covariances = series.covariances()
    floor = FLOOR * exact(np.eye(len(series.rows)))
    weighted = solve(measured(sum(covariances.values()) + floor), linear)
    information = weighted.T @ linear
    for index in range(axes, len(information)):
        information[index, index] += 1 / prior
    posterior = solve(information, exact(np.eye(len(information))))
    if posterior is None:
        return {}
    gain = posterior @ weighted.T

    covariances["atmosphere"] = series.atmosphere()
    shares = {name: gain @ measured(each) @ gain.T for name, each in covariances.items()}
    shares["motion"] = posterior[:, axes:] @ posterior[axes:] / prior if prior else 0 * posterior
    shares = {name: each.astype(float) for name, each in shares.items()}
    covariance = sum(shares.values())
    parts = {name: np.sqrt(abs(np.trace(each[:2, :2]))) for name, each in shares.items()}
    sigma = np.linalg.norm(list(parts.values()))
    slope = float(length(gain[:2] @ series.differences(by_place[:, 2]))) if axes == 2 else 0
    parts["height"] = slope * abs(system["height_offset"])
    variances, directions = np.linalg.eigh(covariance[:2, :2])
    values = {
        "sigma_y": sigma,
        **{f"sigma_y_{name}": parts[name] for name in PARTS if name != "height"},
        "height_error": parts["height"],
        "total_error": np.hypot(sigma, parts["height"]),
        "semi_major": np.sqrt(variances[1]),
        "semi_minor": np.sqrt(abs(variances[0])),
        "azimuth": np.degrees(np.arctan2(*directions[:, 1])) % 180,
        "dominant_error": np.argmax([parts[name] for name in PARTS]),
        "sigma_height": np.sqrt(covariance[2, 2]) if axes == 3 else 0,
        "sigma_3d": np.sqrt(np.trace(covariance[:axes, :axes])),
        "sigma_speed": np.sqrt(np.trace(covariance[axes:, axes:])),
    }
    if "emitter_speed" not in series.document and "fdoa" in system.measure:
        shifts = (gain[:2] @ series.differences(by_motion)).astype(float)
        values["shift_per_speed"] = np.sqrt((shifts**2).sum() / 2)

    def radius(drop):
        def fix(y):
            shift = y @ g[:2] - exact(drop) @ y**2 * g[2]
            return gain[:2] @ series.differences(series.observed(shift))

        hessians = slopes(lambda a: slopes(lambda b: fix(a + b), 2).T, 2).astype(float)
        largest = np.abs(np.linalg.eigvalsh(hessians / 2)).max(axis=1)
        return np.sqrt(system["linearity_tolerance"] / np.linalg.norm(largest))

    if system["linearity_tolerance"]:
        a, f = ELLIPSOIDS[system.earth]
        w2 = 1 - f * (2 - f) * np.sin(np.radians(series.place.lat)) ** 2
        radii = np.array([a / w2**0.5, a * (1 - f) ** 2 / w2**1.5]) + series.place.alt
        values["linearity_radius"] = radius([0, 0])
        values["linearity_radius_curved"] = radius(0.5 / radii)
    return values
