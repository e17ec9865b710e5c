"""Places and events from the headings, encodings and formats that people have."""

import json
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest

from tdoamap import InputError
from tdoamap.reading.tables.measurement_table import read_events
from tdoamap.reading.tables.places import read_places
from tdoamap.reading.text.decoding import encoding_name
from tdoamap.reading.values import units
from tests.support.helpers import THREE, refusal, run, run_json, write

MASTS = "receivers: [{table: t.csv, clock_sigma: 50 ns}]\nemitter_altitude: 7 km"
ROWS = "A,34,-101.5,1000\nB,34,-102,1000\nC,33.5,-101.8,1000\n"
STAMP = 1_790_000_000_123_456_789


def places(path, receivers=True, **options):
    return [place[:4] for place in read_places(path, receivers=receivers, **options)]


def fault(read, path):
    with pytest.raises(InputError) as caught:
        read(path)
    return str(caught.value)


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save("t.xlsx")
    return "t.xlsx"


def feature(*coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return write({"type": "FeatureCollection", "features": features, **members}, "t.geojson")


def test_a_height_without_a_unit_gets_one_message_whose_remedy_is_right():
    write("name,lat,lon,alt\n" + ROWS, "t.csv")
    [message] = refusal(MASTS).splitlines()
    assert "alt_m" in message and "alt_ft" in message and "km" not in message
    write("name,lat,lon,alt_m\n" + ROWS, "t.csv")
    found = run_json("point", "s.yaml", "--lat", 33.8, "--lon", -101.8)
    assert found["sigma_y"] == pytest.approx(18.73, abs=0.005)


@pytest.mark.parametrize(
    "line",
    ["emitter_altitude: 9000", "height_offset: 100", "carrier: 14.25", "frequency_sigma: 0.1"],
)
def test_no_hint_guesses_a_unit(line):
    message = refusal(THREE + line)
    assert "has no unit" in message and f"{line.split()[1]} " not in message.split("unit")[1]


@pytest.mark.parametrize("typed", ["500 uHz", "500 µHz", "500μHz", "500000 nHz"])
def test_small_frequencies(typed):
    assert units.amount(typed, "frequency").value == 0.0005


@pytest.mark.parametrize("receivers", [True, False])
@pytest.mark.parametrize(
    "table",
    [
        "id,lat,lon,elevation_ft\nA,1,2,1000",
        "Station,Latitude,Longitude,Elevation (m)\nA,1,2,304.8",
        "id,station,name,lat,lon,alt_m\n7,x,A,1,2,304.8",
        "id,station,lat,lon,elevation_m,alt_m\n7,A,1,2,5,304.8",
        "name,lat,lon,alt\n,deg,deg,ft\nA,1,2,1000",
        "name;lat;lon;elevation\n-;[°N];[°E];[m]\nA;1;2;304,8",
        "name,lat,lon,alt_m\ntext,degrees_north,degrees_east,metres\nA,1,2,304.8",
        "name,lat,lon,alt\nA,1,2,1000 ft",
    ],
)
def test_headings(table, receivers):
    assert places(write(table, "t.csv"), receivers) == [("A", 1, 2, 304.8)]


@pytest.mark.parametrize("row", [",deg,deg,ft", ",rad,rad,m", ",deg,degrees_west,m"])
def test_a_row_of_units_is_not_ignored(row):
    assert "t.csv:2: the column" in fault(
        places, write(f"name,lat,lon,alt_m\n{row}\n{ROWS}", "t.csv")
    )


def test_receivers_without_names_are_numbered():
    path = write("lat,lon,alt_m\n1,2,3\n\n4,5,6", "t.csv")
    assert places(path) == [("1", 1, 2, 3), ("2", 4, 5, 6)]


def test_a_site_does_without_an_elevation_that_has_no_unit():
    path = write("lat,lon,elevation\n1,2,3", "t.csv")
    assert places(path, receivers=False) == [("", 1, 2, None)]
    assert "alt_ft" in fault(places, path)


@pytest.mark.parametrize(("name", "encoding"), [("Tromsø", "cp1252"), ("Тверь", "cp1251")])
def test_code_pages(name, encoding):
    table = f"event,receiver,toa_ns,lat,lon,alt_m\n{name},{name},0,1,2,3"
    path = write(table.encode(encoding), "t.csv")
    assert "the key encoding" in fault(places, path)
    assert "--encoding" in fault(read_events, path)
    for saved in (encoding, "utf-8", "utf-16"):
        write(table.encode(saved), path)
        assert places(path, encoding=encoding) == [(name, 1, 2, 3)]
        assert read_events(path, encoding)[0].name == name


@pytest.mark.parametrize("name", ["zip", "rot13", "idna", "undefined", "nonsense", "a\0"])
def test_what_is_not_an_encoding(name):
    with pytest.raises(ValueError, match="is not an encoding"):
        encoding_name(name)


def test_one_rule_for_names():
    assert places(write('name,lat,lon,alt_m\n"a\n <b>",1,2,3', "t.csv"))[0][0] == "a <b>"
    for read, path in [
        (places, write("name,lat,lon,alt_m\na\x01,1,2,3", "t.csv")),
        (places, collection(feature(1, 2, 3, name="a\ud800"))),
        (read_events, write("event,receiver,toa_ns\na\x1b,A,0", "e.csv")),
    ]:
        assert "control character" in fault(read, path)


def test_geojson_points():
    path = collection(
        feature(2, 1, 3, name="A", lat=9, Longitude=9, alt=3),
        feature([0, 0], [1, 1], kind="LineString"),
        feature(5, 4, 6, alt=6),
    )
    assert places(path) == [("A", 1, 2, 3), ("2", 4, 5, 6)]
    path = collection(feature(2, 1, 0, elevation_ft=1000) | {"id": 7})
    assert places(path) == [("7", 1, 2, 304.8)]
    assert "alt_m" in fault(places, collection(feature(2, 1)))
    assert "t.geojson: feature 1: lat" in fault(places, collection(feature(2, 100, 0)))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4230"}}
    assert "WGS 84" in fault(places, collection(feature(2, 1, 0), crs=crs))
    assert "not valid GeoJSON" in fault(places, write(json.dumps({"a": 1}), "t.json"))


def test_the_sheet_with_the_columns_is_read():
    header = [None, "id", "lat", "lon", "alt"]
    path = workbook(
        notes=[["Our sites"]],
        hidden=[header, [None, "old", 0, 0, 0]],
        sites=[[], header, [None, None, "°", "°", "m"], [None, 7, 1.125, "2,5", 3]],
        later=[header, [None, "new", 0, 0, 0]],
    )
    assert places(path) == [("7", 1.125, 2.5, 3)]
    said = run("point", write(THREE), "--points", path).stderr
    assert 'only the sheet "sites" is read, not "later"' in said


def test_events_in_a_workbook():
    when = datetime(2026, 3, 19, 12, 0, 1, 250_000)
    header = ["event", "receiver", "toa_ns", "time"]
    rows = [header, ["e", "A", str(STAMP), when], [None, "B", str(STAMP + 1), when]]
    [event] = read_events(workbook(merge="A2:A3", events=rows))
    assert event.time_s == when.replace(tzinfo=UTC).timestamp()
    assert [each.number for each in event.readings] == [STAMP, STAMP + 1]


@pytest.mark.parametrize(("column", "stamp"), [("toa_ns", STAMP), ("toa_s", STAMP / 1e9)])
def test_stamps_that_a_workbook_has_rounded_are_refused(column, stamp):
    path = workbook(events=[["receiver", column], ["A", stamp]])
    assert "t.xlsx:2" in fault(read_events, path) and "as text" in fault(read_events, path)


def test_workbooks_that_would_fill_the_memory_are_refused():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD6000"] = 1
    book.save("far.xlsx")
    assert "cannot be read as a workbook" in fault(places, "far.xlsx")
    with (
        zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    assert "unpacks to more than" in fault(places, "big.xlsx")
    assert "cannot be read as a workbook" in fault(places, write(b"PK\x03\x04cut", "cut.xlsx"))


@pytest.mark.parametrize("gap", ["NA", "n/a", "", "NaN", "#N/A"])
def test_a_missing_measurement_is_left_out(gap):
    table = f"event,receiver,toa_us\ne,W,{gap}\ne,NA,5\ne,H,6\nf,W,{gap}\ne,,1\n"
    e, f = read_events(write(table, "e.csv"))
    assert [(each.a, each.number) for each in e.readings] == [("NA", 5), ("H", 6)]
    assert (f.name, f.readings) == ("f", [])
    table = f"a,b,tdoa_ns\nW,E,0\nE,H,{gap}\nW,H,-9e6\n"
    result = run("locate", write(THREE), "-", stdin=table)
    assert result.stderr.count("left out: line 3") == 1
    clean = "event,a,b,tdoa_ns\n1,W,E,0\n1,W,H,-9e6\n"
    assert result.stdout == run("locate", "s.yaml", "-", stdin=clean).stdout


def test_a_pair_keeps_the_measurement_that_it_has():
    table = "a,b,tdoa,fdoa\n,,s,Hz\nA,B,NA,2\nA,C,1,NA"
    [event] = read_events(write(table, "e.csv"))
    assert [(each.column.name, each.number) for each in event.readings] == [
        ("fdoa_hz", 2),
        ("tdoa_s", 1),
    ]


def test_events_that_nothing_tells_apart_are_refused():
    assert "column named event" in fault(read_events, write("station,toa_s\nA,1\nA,2", "e.csv"))
