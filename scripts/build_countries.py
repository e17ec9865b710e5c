"""Rebuild countries.npz from Natural Earth, with the codes of ISO 3166-1.

npm pack world-atlas@2.0.2 i18n-iso-countries@7.14.0
python scripts/build_countries.py world-atlas-2.0.2.tgz i18n-iso-countries-7.14.0.tgz
"""

import json
import sys
from collections import Counter, defaultdict

import numpy as np
from atlas import PACKAGE, member, pack

# Areas that Natural Earth draws apart, by the code under which ISO 3166 lists them.
WITHIN = {
    "Baikonur": "KZ", "Coral Sea Is.": "AU", "Cyprus U.N. Buffer Zone": "CY", "Kosovo": "XK",
    "N. Cyprus": "CY", "Somaliland": "SO", "USNB Guantanamo Bay": "CU",
}  # fmt: skip
CRIMEA = (32, 44, 36.7, 46.3)
# A code, what Natural Earth draws it as a part of, and a box round it: west, south, east, north.
PARTS = [
    ("GF", "FR", (-55, 1, -51, 7)),
    ("GP", "FR", (-62, 15.5, -60, 17)),
    ("MQ", "FR", (-62, 14, -60, 15)),
    ("RE", "FR", (55, -22, 56, -20)),
    ("YT", "FR", (44, -14, 46, -12)),
    ("FX", "FR", (-6, 41, 10, 52)),
    ("BQ", "NL", (-69, 11, -62, 18)),
    ("SJ", "NO", (-10, 70, -7, 72)),
    ("SJ", "NO", (5, 74, 40, 82)),
    ("BV", "NO", (3, -55, 4, -54)),
    ("TK", "NZ", (-173, -10, -171, -8)),
    ("CC", "Indian Ocean Ter.", (96, -13, 98, -11)),
    ("CX", "Indian Ocean Ter.", (105, -11, 106, -10)),
    ("CONUS", "US", (-126, 24, -66, 50)),
]
# The name to show, and then others in common use.
NAMES = {
    "AE": ["United Arab Emirates", "Emirates"],
    "BA": ["Bosnia and Herzegovina", "Bosnia"],
    "BL": ["Saint Barthélemy"],
    "BQ": ["Caribbean Netherlands"],
    "CC": ["Cocos Islands"],
    "CD": ["Democratic Republic of the Congo", "DR Congo", "DRC", "Congo-Kinshasa"],
    "CG": ["Republic of the Congo", "Congo-Brazzaville"],
    "CONUS": ["Contiguous United States"],
    "FK": ["Falkland Islands", "Falklands"],
    "FX": ["Metropolitan France", "FXX"],
    "GB": ["United Kingdom", "Britain", "United Kingdom of Great Britain and Northern Ireland"],
    "GS": ["South Georgia and the South Sandwich Islands", "South Georgia"],
    "IE": ["Ireland", "Republic of Ireland"],
    "KP": ["North Korea", "DPRK", "Democratic People's Republic of Korea"],
    "MF": ["Saint Martin"],
    "MK": ["North Macedonia"],
    "MM": ["Myanmar", "Burma"],
    "MO": ["Macao", "Macau"],
    "NL": ["Netherlands", "Holland"],
    "RE": ["Réunion"],
    "SJ": ["Svalbard and Jan Mayen", "Svalbard"],
    "SK": ["Slovakia", "Slovak Republic"],
    "SZ": ["Eswatini", "Swaziland"],
    "TL": ["Timor-Leste", "East Timor"],
    "TR": ["Türkiye"],
    "US": ["United States"],
    "VA": ["Vatican City", "Holy See"],
    "VG": ["British Virgin Islands"],
    "VI": ["United States Virgin Islands", "US Virgin Islands"],
}
AMBIGUOUS = {"Congo"}


def arcs_of(polygon: list) -> list[int]:
    """TopoJSON writes an arc that runs backwards as the complement of its number."""
    return [max(arc, ~arc) for ring in polygon for arc in ring]


def inside(topology: dict, polygons: list, box: tuple) -> list:
    """Those of the polygons that lie wholly in a box."""
    scale, origin = (topology["transform"][key] for key in ("scale", "translate"))

    def fits(polygon: list) -> bool:
        arcs = [np.cumsum(topology["arcs"][arc], axis=0) for arc in arcs_of(polygon)]
        points = np.concatenate(arcs) * scale + origin
        return ((points >= box[:2]) & (points <= box[2:])).all()

    if not (found := list(filter(fits, polygons))):
        raise ValueError(f"nothing lies in {box}")
    return found


def borders(polygons: dict[str, list]) -> list[int]:
    """The arcs that have a different country on each side."""
    sides = Counter(
        arc for own in polygons.values() for arc in {a for each in own for a in arcs_of(each)}
    )
    return sorted(arc for arc, count in sides.items() if count > 1)


def main(atlas: str, iso: str) -> None:
    topology, codes = member(atlas, "countries-10m.json"), member(iso, "codes.json")
    english = member(iso, "langs/en.json")["countries"]
    by_number = {number: two for two, _, number, _ in codes}
    polygons, drawn_as = defaultdict(list), {}
    for each in topology["objects"]["countries"]["geometries"]:
        name = each["properties"]["name"]
        code = by_number.get(each.get("id")) or WITHIN.get(name, name)
        polygons[code] += each["arcs"] if each["type"] == "MultiPolygon" else [each["arcs"]]
        if "id" in each and "." not in name:  # not an abbreviation
            drawn_as.setdefault(code, [name])
    for polygon in inside(topology, polygons["RU"], CRIMEA):  # ISO 3166-2 lists it under UA
        polygons["RU"].remove(polygon)
        polygons["UA"].append(polygon)
    shared = borders(polygons)
    for code, whole, box in PARTS:
        polygons[code] += inside(topology, polygons[whole], box)
    countries = []
    for code, *three in [*(row[:2] for row in codes), ["FX"], ["CONUS"]]:
        listed = np.atleast_1d(english.get(code, [])).tolist()
        names = dict.fromkeys(
            [*NAMES.get(code, []), *drawn_as.get(code, []), *listed, code, *three]
        )
        countries.append([[name for name in names if name not in AMBIGUOUS], polygons[code]])
    lines = pack(topology | {"arcs": [topology["arcs"][arc] for arc in shared]})
    np.savez_compressed(
        PACKAGE / "reading/shapes/data/countries.npz",
        **pack(topology),
        lengths=np.array([len(arc) for arc in topology["arcs"]], np.int32),
        # The borders again: every map reads them, and they are only a seventh of the points.
        border_steps=lines["steps"],
        border_drawn=lines["drawn"],
        countries=np.frombuffer(json.dumps(countries).encode(), np.uint8),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
