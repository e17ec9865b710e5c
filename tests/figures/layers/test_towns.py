"""Cities keep their own names where GeoNames gives a district more people."""

import numpy as np
import pytest

from tdoamap.figures.layers.towns import gazetteer


@pytest.mark.parametrize(
    ("city", "lat", "lon"),
    [
        ("Mariupol", 47.1, 37.55), ("Mosul", 36.34, 43.13), ("Basrah", 30.51, 47.8),
        ("Memphis", 35.12, -90.0), ("Lhasa", 29.65, 91.12), ("Visakhapatnam", 17.71, 83.29),
        ("Guadalajara", 20.68, -103.35), ("Kochi", 9.97, 76.28), ("Wakayama", 34.23, 135.17),
    ],
)  # fmt: skip
def test_a_city_is_not_named_for_a_district(city, lat, lon):
    lons, lats, names = gazetteer()
    largest = np.flatnonzero(np.hypot(lons - lon, lats - lat) < 0.11)[0]
    assert names[largest] == city


def test_no_district_stands_beside_its_city():
    districts = {"Pravyi Bereh", "Livoberezhnyi", "Tsentralno-Miskyi", "New South Memphis"}
    assert districts.isdisjoint(gazetteer()[2])
