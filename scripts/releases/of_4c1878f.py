"""The first release: its seven examples, through every command."""

from scripts.releases.plan import Plan

# Grids and places lie off the axes of symmetry, where rounding would choose between mirror images.
GRIDS = {
    "paper": "{lat: [-11, 69], lon: [-47, 53], step: 20}",
    "geo": "{lat: [31, 61], lon: [-15, 35], step: 10}",
    "cluster": "{lat: [39, 51], lon: [3, 19], step: 4}",
    "fdoa": "{lat: [20, 29], lon: [53, 62], step: 3}",
    "ground": "{lat: [48, 56], lon: [173, -175], step: 2}",
    "molniya": "{lat: [11, 71], lon: [-37, 53], step: 30}",
    "cluster-day": "{lat: [51, 81], lon: [-170, 160], step: 30}",
}
# These steps divide the span: the release counted a short last step as a whole one.
STEPS = {"molniya": " --set time.step=90min", "cluster-day": " --set time.step=8min"}
PLACES = {
    "paper": (55.75, 37.62),
    "geo": (48, 2),
    "cluster": (43, 14),
    "fdoa": (26, 56),
    "ground": (51.7, 179.9),
    "molniya": (50, 10),
    "cluster-day": (78, 15),
}
TABLES = {
    "sites.csv": "name,lat,lon\nMoscow,55.75,37.62\nCairo,30.04,31.24\nSydney,-33.87,151.21\n",
    "pairs.csv": "event,a,b,tdoa_ns\nburst,West,Victim,80000\nburst,East,Victim,150000\n",
    "arrivals.csv": "event,receiver,toa_us,altitude_m\n"
    "jet,Amchitka,111.9,10000\njet,Kiska,406.4,10000\njet,Semisopochnoi,136.7,10000\n"
    "jet,Amatignak,448.1,10000\njet,Tanaga,594.0,10000\nlone,Kiska,0,\nlone,Tanaga,5,\n",
    "doppler.csv": "event,a,b,tdoa_ns,fdoa_hz\nship,Lead,Trail,-90000,-10000\n",
}


def coarse(name: str) -> str:
    return f"{name}.yaml --set 'grid={GRIDS[name]}'{STEPS.get(name, '')}"


def at(name: str) -> str:
    return f"{coarse(name)} --lat {PLACES[name][0]} --lon {PLACES[name][1]}"


NOON = "--time 2026-01-01T06:00:00Z"
MOVED = "--set-b satellites.HEO.position.lat=50"
COMMANDS = [
    "-q validate " + " ".join(f"{name}.yaml" for name in GRIDS),
    "-v validate paper.yaml --set timing_sigma=-1ns",
    "init geo -o figures/mine.yaml",
    "init geo -o figures/mine.yaml --force",
    "init geo -o paper.yaml",
    *(f"point {at(name)} --json" for name in GRIDS),
    f"point {at('paper')}",
    f"point {at('molniya')} -o figures/series.svg --json",
    f"point {at('molniya')} {NOON} --json",
    f"point {at('molniya')} -o series.csv --json",
    "point paper.yaml --lat -60 --lon 170 --json",
    "point paper.yaml --lat 91 --lon 0",
    "point paper.yaml --points sites.csv",
    "point paper.yaml --points sites.csv --json",
    f"point {coarse('molniya')} --points sites.csv -o table.csv",
    f"assess {coarse('geo')} --json -j 1",
    f"assess {coarse('geo')} --set requirements.0.max=3km --json",
    f"assess {coarse('geo')}",
    "assess paper.yaml",
    f"compare paper.yaml {coarse('paper')} {MOVED} --quantity cep95 -o figures/b.svg --json",
    f"compare molniya.yaml {coarse('molniya')} --set-b timing_sigma=50ns"
    " --statistic availability --threshold 2km --json",
    "locate geo.yaml pairs.csv --near 30,12 -o figures/fixes.svg",
    "locate geo.yaml pairs.csv --near -30,12 --json",
    "locate ground.yaml arrivals.csv",
    "locate fdoa.yaml doppler.csv --near 25,56 --json",
    f"simulate {at('paper')} --trials 30000 --seed 3 --json",
    f"simulate {at('molniya')} {NOON} -o figures/trials.png --json",
    *(f"export {coarse('paper')} -o paper.{kind}" for kind in ("nc", "tif", "csv")),
    f"export {coarse('molniya')} -o molniya.nc",
    f"export {coarse('ground')} -o ground.tiff",
    f"export {coarse('fdoa')} -o fdoa.csv --quantity cep95 --quantity dominant_error",
    *(
        f"export {coarse('geo')} --set 'maps=[{{quantity: cep95, unit: km, levels: [7, 9]}}]'"
        f" -o geo.{kind}"
        for kind in ("geojson", "kml")
    ),
    *(f"contour {coarse(name)} --check" for name in GRIDS),
    f"contour {coarse('geo')} --set timing_sigma=60ns --check",
    f"contour {coarse('molniya')} -o figures --quantity cep95 --format svg --animate --frames 2",
]
# NaN is stored as null.
EVALUATE = """{
    name: [None if value != value else value for value in values.tolist()]
    for name, values in tdoamap.evaluate(
        scenario=tdoamap.load(path="molniya.yaml"), lat=[50, -70], lon=10, time="2026-01-01T06:00Z"
    ).items()
}"""
PLAN = Plan(
    folder="format-1/release",
    examples=list(GRIDS),
    files=TABLES,
    drawn=[coarse(name) for name in GRIDS],
    commands=COMMANDS,
    expressions={"evaluate": EVALUATE},
)
