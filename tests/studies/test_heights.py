"""Maps and requirements at heights of their own equal a run at each height."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tdoamap
from tdoamap.errors import InputError
from tdoamap.scenario import resolved
from tdoamap.scenario.building.instant import at_instant
from tdoamap.studies.design.judging import CoarseJudge
from tdoamap.studies.requirements import assess
from tdoamap.sweep.evaluation import at_places
from tests.support import elevations

MASTS = [(50.0, 8.0, 330), (50.3, 8.1, 360), (50.1, 8.5, 340), (49.8, 8.3, 420)]
BASE = {
    "receivers": [
        {"position": {"lat": lat, "lon": lon, "alt": f"{alt} m"}, "clock_sigma": "30 ns"}
        for lat, lon, alt in MASTS
    ],
    "grid": {"lat": [48, 52], "lon": [6, 10], "step": 0.25},
    "origin": {"lat": 50, "lon": 8, "alt": "300 m"},
}
SPAN = {"time": {"start": "2025-01-01T00:00:00Z", "duration": "2 min", "step": "1 min"}}
LEVELS = ["400 m", "3 km", "30000 ft"]
WANTED = {"quantity": "sigma_y", "max": "500 m", "share": "5%"}
PLACES = np.linspace(49, 52, 9), np.linspace(8, 9, 9)


def load(**keys):
    return tdoamap.load(BASE | keys)


def fields(scenario):
    return at_places(scenario, scenario.measures, *PLACES)


@pytest.mark.parametrize("more", [{}, SPAN, {"terrain": "300 m"}])
@pytest.mark.parametrize("key", ["emitter_altitude", "emitter_agl", "emitter_up"])
def test_three_levels_equal_three_runs(key, more):
    whole = load(
        requirements=[WANTED | {key: LEVELS}], maps=[{"quantity": "sigma_y", key: LEVELS}], **more
    )
    verdicts = [assess(whole, each).plain() for each in whole.requirements]
    assert len({each["share"] for each in verdicts}) == 3
    for level, verdict, field in zip(LEVELS, verdicts, fields(whole), strict=True):
        alone = load(requirements=[WANTED], maps=["sigma_y"], **{key: level}, **more)
        assert f" at {level}" in verdict["name"]
        expected = assess(alone, alone.requirements[0]).plain()
        np.testing.assert_equal(verdict | {"name": ""}, expected | {"name": ""})
        np.testing.assert_equal(field, fields(alone)[0])
    again = tdoamap.load(json.loads(json.dumps(resolved.document(whole))))
    assert again.maps == whole.maps


def test_emitter_up_counts_from_the_origin():
    assert load(emitter_up="-20 m").model.emitter_altitude_m == 280


def test_a_search_judges_each_level_at_its_height():
    whole = load(requirements=[WANTED | {"emitter_altitude": LEVELS}])
    judge = CoarseJudge(whole, 100)
    shares = [each.share for each in judge.batch([whole, whole])[0].verdicts]
    assert shares == pytest.approx([assess(whole, each).share for each in whole.requirements])


def test_an_instant_of_a_span_keeps_the_heights():
    whole = load(maps=[{"quantity": "sigma_y", "emitter_up": ["1 km", "2 km"]}], **SPAN)
    names = [each.name for each in at_instant(replace(whole, time=None)).maps]
    assert names == ["sigma_y_1km_up", "sigma_y_2km_up"]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"emitter_up": "1 m", "emitter_agl": "1 m"}, "exclude each other"),
        ({"requirements": [WANTED | {"emitter_up": ["1 km", "1000 m"]}]}, "twice"),
        ({"requirements": [WANTED | {"emitter_agl": "-1 m"}]}, "negative"),
        ({"terrain": "300 m", "requirements": [WANTED | {"emitter_up": "-1 m"}]}, "under the"),
    ],
)
def test_bad_heights_are_refused(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load(**keys)


def test_levels_over_hills_equal_separate_runs(tmp_path):
    def ridge_m(lat, lon):
        return 300 + 900 * np.exp(-(((lon - 8.75) / 0.05) ** 2)) + 0 * lat

    elevations.geographic(str(tmp_path / "ridge.tif"), ridge_m, 52.5, 5.5, 251, 0.02)
    ground = {"terrain": str(tmp_path / "ridge.tif")}
    levels = [("emitter_agl", "100 m"), ("emitter_agl", "2 km"), ("emitter_altitude", "2 km")]
    whole = load(
        maps=[{"quantity": "visible", key: level} for key, level in levels],
        requirements=[WANTED | {key: level} for key, level in levels],
        **ground,
    )
    shares = [assess(whole, each).share for each in whole.requirements]
    assert len(set(shares)) == 3
    for (key, level), share, field in zip(levels, shares, fields(whole), strict=True):
        alone = load(maps=["visible"], requirements=[WANTED], **{key: level}, **ground)
        assert share == assess(alone, alone.requirements[0]).share
        np.testing.assert_equal(field, fields(alone)[0])
