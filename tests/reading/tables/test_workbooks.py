"""Every format of workbook gives what the same table gives as CSV."""

from datetime import timedelta

import pytest

from tdoamap import InputError
from tdoamap.reading.tables.measurement_table import read_events
from tdoamap.reading.tables.places import read_places, read_sites
from tests.support.helpers import write
from tests.support.workbooks import ABOVE, FORMATS, UNSAVED, Error, rewritten, save

HEADER = ["name", "lat", "lon", "alt_m"]
REF, DIV, NA = Error("#REF!"), Error("#DIV/0!"), Error("#N/A")


def sites(path):
    return list(read_sites(path))


def faults(path, read=sites):
    with pytest.raises(InputError) as caught:
        read(path)
    return [each.removeprefix(path) for each in caught.value.args]


@pytest.mark.parametrize("ending", FORMATS)
def test_merged_cells_angles_and_errors_that_do_not_matter(ending):
    rows = [
        [REF],
        [*HEADER, "note"],
        ["A", timedelta(hours=55, minutes=45), timedelta(hours=12, minutes=30), 10, REF, DIV],
        [ABOVE, -1.5, -timedelta(hours=101, seconds=4.5), NA, "" if ending == "xlsb" else UNSAVED],
        [None, None, None, None, DIV],
    ]
    assert [each[:5] for each in read_places(save(rows, ending), receivers=False)] == [
        ("A", 55.75, 12.5, 10, 3),
        ("A", -1.5, pytest.approx(-101.00125), None, 4),
    ]


@pytest.mark.parametrize("ending", FORMATS)
def test_an_error_in_a_used_column_is_refused_as_in_csv(ending):
    rows = [[], [], [None, None, *HEADER], [None, None, "A", 1, 2, REF], [None, None, "B", DIV, 2]]
    as_csv = faults(write("\n\n,,name,lat,lon,alt_m\n,,A,1,2,#REF!\n,,B,#DIV/0!,2", "t.csv"))
    assert [each[:9] for each in as_csv] == [":4: alt_m", ":5: lat: "]
    assert faults(save(rows, ending)) == as_csv


@pytest.mark.parametrize("ending", sorted({*FORMATS} - {"xlsb"}))  # which always has a value
def test_a_formula_with_no_saved_value_is_refused(ending):
    header = ["event", "a", "b", "tdoa_ns", "altitude_m"]
    rows = [header, ["e", "A", "B", 1, UNSAVED], [UNSAVED, "A", "C", 1], [UNSAVED] * 5]
    found = [each.partition(";")[0] for each in faults(save(rows, ending), read_events)]
    places = (":2: alt_m", ":3: event", ":4: event")
    assert found == [f"{each}: is a formula with no saved value" for each in places]


def test_an_error_is_no_name():
    [fault] = faults(save([HEADER, ["A", 1, 2, 3], [REF, 1, 2, 3]], "xlsx"))
    assert fault.startswith(':3: name: "#REF!" is a spreadsheet\'s error')


def test_what_counts_as_a_saved_value():
    def saved(value, calculated, kind=""):
        path = save([HEADER, ["A", 1, 2, UNSAVED]], "xlsx")
        rewritten(path, b"><f>1+1</f>", f"{kind}><f>1+1</f><v>{value}</v><!--".encode())
        rewritten(path, b"</c></row></sheetData>", b"--></c></row></sheetData>")
        return rewritten(path, b'fullCalcOnLoad="1"', b"") if calculated else path

    assert read_places(saved(0, True), receivers=False)[0].alt_m == 0
    assert read_places(saved("", True, ' t="str"'), receivers=False)[0].alt_m is None
    assert "no saved value" in faults(saved(0, False))[0]  # as XlsxWriter saves it


@pytest.mark.parametrize(
    "start", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"%PDF-1.7\n%\xe2\xe3\x81", b"II*\0\x08\0\0\0\xfe"]
)
@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_a_binary_file_is_said_not_to_be_text(start, encoding):
    path = write(start + bytes(range(255, 31, -1)), "t.csv")
    [fault] = faults(path, lambda path: read_events(path, encoding))
    assert "not text" in fault and "cp1252" not in fault
