"""`point --points` on tables that are read and printed in batches."""

import csv
import io
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from tdoamap.cli.group import main
from tdoamap.export.spreadsheet import from_columns, write_rows
from tdoamap.reading.tables import table
from tdoamap.reading.tables.places import Places, read_places, read_sites
from tdoamap.reading.text import decoding
from tests.support.helpers import ROOT


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(table, "_BATCH_ROWS", 4)
    monkeypatch.setattr(decoding, "_PIECE_BYTES", 64)


def written(*rows, header="name,lat,lon,alt_m,agl_m"):
    Path("s.csv").write_bytes("\r\n".join([header, *rows]).encode())
    return "s.csv"


def point(*arguments, scenario="paper"):
    line = ["point", str(ROOT / f"configs/{scenario}.yaml"), "--points", "s.csv", *arguments]
    return CliRunner().invoke(main, line)


PLAIN = [f"s{k},{40 + k}.5,-{k},," for k in range(9)]


@pytest.mark.parametrize(
    "odd",
    [
        "",
        "# note",
        '"two\nlines",1,2,,',
        "a  b,-0.0,2,,",
        "é,55°45'N,1e1,2 km,",
        "x,1,2,NA,3",
        "x,1,2",
    ],
)
def test_batches_hold_what_single_rows_give(odd, monkeypatch):
    path = written(*PLAIN, odd, *PLAIN, header="\ufeffname,lat,lon,alt_m,agl_m")
    batches = list(read_sites(path))
    monkeypatch.setattr(decoding, "_PIECE_BYTES", 2**20)
    whole = Places.of(read_places(path, receivers=False))
    for column in set(Places._fields) - {"source"}:
        found = np.concatenate([getattr(batch, column) for batch in batches])
        np.testing.assert_equal(found, getattr(whole, column))


@pytest.mark.parametrize("bad", ["x,91,0,,", "x,,0,,", "x,1,2,,-1", "x,1,2,,,5", '"x,1,2,,'])
@pytest.mark.parametrize("arguments", [(), ("--json",), ("-o", "out.csv")])
def test_a_late_bad_row_leaves_no_output(bad, arguments, tmp_path):
    written(*PLAIN, bad, *PLAIN)
    result = point(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "s.csv:11: " in result.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["s.csv"]


def test_json_and_the_file_hold_every_batch(tmp_path):
    written(*PLAIN)
    objects = json.loads(point("--json", "-o", "out.csv").stdout)
    rows = [*csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))]
    assert [each["lat"] for each in objects] == [40.5 + k for k in range(9)]
    assert rows == [{key: str(value) for key, value in each.items()} for each in objects]


@pytest.mark.parametrize("scenario", ["paper", "molniya"])
def test_each_site_is_taken_at_its_own_height(scenario):
    heights_m = [0, 3e6, 900, 12e3, 2e4]
    settings = ["--json", *["--set=time.step=2 h"] * (scenario == "molniya")]
    written(*(f"s,-5,10,{each}," for each in heights_m))
    together = json.loads(point(*settings, scenario=scenario).stdout)
    written("s,-5,10,,")
    for found, height_m in zip(together, heights_m, strict=True):
        alone = point(*settings, f"--set=emitter_altitude={height_m} m", scenario=scenario)
        assert found == pytest.approx(json.loads(alone.stdout)[0])
    assert together[0] != together[1]


def test_a_long_file_is_never_held_whole(monkeypatch):
    monkeypatch.setattr(table, "_BATCH_ROWS", 16)
    path = written(*[f"{'x' * 900},1,2,,"] * 4000)
    tracemalloc.start()
    count = sum(len(each.name) for each in read_sites(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 4000
    assert peak < 900 * count / 2


def test_columns_are_written_as_rows_are():
    random = np.random.default_rng(0)
    edges = [0.0, -0.0, 1e-4, 1e-5, 1e15, 1e16, 3.0, np.inf, -np.inf, np.nan]
    numbers = np.append(random.normal(size=3000) * 10.0 ** random.integers(-20, 20, 3000), edges)
    texts = ["=1", "-3", "-x", "a,b", 'a"b', "a\nb", "", None, -2, "plain"] * 301
    cells = [None if np.isnan(each) else each for each in numbers.tolist()]
    write_rows(expected := io.StringIO(), zip(texts, cells, strict=True))
    assert from_columns([texts, numbers]) == expected.getvalue()
