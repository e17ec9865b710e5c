"""CSV of receivers and of sites, as spreadsheets save it."""

import pytest

from tests.support.helpers import EXPECTED, PAPER, THREE, refusal, rows_of, run, run_json, write

CLEAN = "name,lat,lon,alt_m\nTromsø,69.65,18.96,100.5\nB,-0.125,-78.5,2850\n"
SAVED = {
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "a fence": f"```csv\n{CLEAN}```\n",
    "Markdown": "| name | lat | lon | alt_m |\n|---|--:|--:|--:|\n"
    + "".join(f"| {row.replace(',', ' | ')} |\n" for row in CLEAN.splitlines()[1:]),
    "a title": "Our sites, 2026,,\n\n" + CLEAN,
    "headings": CLEAN.replace(
        "name,lat,lon,alt_m", "Name, Latitude (deg), LONGITUDE, Altitude [m]"
    ),
    "quotes": CLEAN.replace("69.65", '"69,65"').replace("B,", '"B",'),
    "hemispheres": CLEAN.replace("-78.5", "78°30'W"),
    "kilometres": CLEAN.replace("_m", "_km").replace("100.5", "0.1005").replace("2850", "2.85"),
}


@pytest.mark.parametrize("how", ["clean", *SAVED])
def test_a_saved_table(how):
    write(SAVED.get(how, CLEAN), "sub/t.csv")
    path = write("receivers: [{table: t.csv}]", "sub/s.yaml")
    found = run_json("point", path, "--lat", 0, "--lon", 0)["satellites"]
    assert [each["name"] for each in found] == ["Tromsø", "B"]
    numbers = [each[key] for each in found for key in ("lat", "lon", "alt")]
    assert numbers == pytest.approx([69.65, 18.96, 100.5, -0.125, -78.5, 2850])
    sites = rows_of(run("point", PAPER, "--points", "sub/t.csv").stdout)
    assert sites == rows_of(run("point", PAPER, "--points", "-", stdin=CLEAN).stdout)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (CLEAN.replace("69.65", "69,65"), "t.csv:2: 5 cells under 4 headings; a comma"),
        (CLEAN.replace("2850", '"2,850"'), 't.csv:3: alt_m: "2,850" is ambiguous'),
        (CLEAN.replace("alt_m", "alt"), 't.csv:1: the column "alt" has no unit'),
        (CLEAN.replace("2850", ""), "t.csv:3: alt_m: is empty"),
        (CLEAN.replace("B,", "tromsø,"), "t.csv:3: duplicate name"),
        (CLEAN.replace("lon", "x"), "no header row with the columns: lon"),
        (CLEAN.replace("Troms", '"Troms'), "t.csv:2: not valid CSV"),
        ("name,lat,lon,alt_m\n", "no rows"),
    ],
)
def test_a_bad_table(table, message):
    write(table, "t.csv")
    assert message in refusal("receivers: [{table: t.csv}]")


def test_points_gives_a_row_for_each_site():
    entries = EXPECTED["paper"]
    table = "lat,lon\n" + "".join(f"{each['lat']},{each['lon']}\n" for each in entries)
    rows = rows_of(run("point", PAPER, "--points", write(table, "t.csv")).stdout)
    found = [float(row["sigma_y"]) if row["sigma_y"] else -1 for row in rows]
    assert found == pytest.approx([each.get("sigma_y", -1) for each in entries], rel=1e-6)
    assert -1 in found


def test_a_site_has_its_own_altitude():
    [row] = run_json("point", write(THREE), "--points", "-", stdin="lat,lon,alt_km\n30,0,900")
    high = run_json("point", "s.yaml", "--lat", 30, "--lon", 0, "--set", "emitter_altitude=900km")
    assert row["sigma_y"] == pytest.approx(high["sigma_y"], rel=1e-12)


def test_names_that_would_be_formulas_stay_text():
    table = "name,lat,lon\n=1+1,0,0\n@a,0,0\n-x,-1,0\nplain,0,0\n"
    rows = rows_of(run("point", PAPER, "--points", "-", stdin=table).stdout)
    assert [row["name"] for row in rows] == ["'=1+1", "'@a", "'-x", "plain"]
    assert rows[2]["lat"] == "-1.0"
