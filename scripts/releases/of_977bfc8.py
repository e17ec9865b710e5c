"""What 977bfc8 added: designs, failures, signals, references, angles, terrain and heights.

Results that were wrong in it are left out: `locate` from some of a signal's pairs or from angles on
terrain, the ellipse and residual of a fix on terrain, which ignored the ground's slope, and `trade`
of a share of the time.
"""

from scripts.releases.plan import Plan

# Grids and places lie off the axes of symmetry, where rounding would choose between mirror images.
GRIDS = {
    "formation": "{lat: [47, 56], lon: [13, 25], step: 3}",
    "interference": "{lat: [36, 56], lon: [-3, 27], step: 10}",
    "valley": "{lat: [36.243, 36.363], lon: [-84.213, -84.093], step: 0.04}",
    "walker": "{lat: [-47, 73], lon: [-133, 107], step: 60}",
}
STEPS = {"interference": " --set time.step=3h", "walker": " --set time.step=3h"}
PLACES = {
    "formation": (52, 21),
    "interference": (45, 20),
    "valley": (36.3, -84.16),
    "walker": (50, 10),
}
FILES = {
    "signal.yaml": """\
receivers:
  - {name: A, position: {lat: 46, lon: 10, alt: 550 km}, g_over_t: -27 dB/K, angle_sigma: 0.5}
  - {name: B, position: {lat: 45.2, lon: 11, alt: 550 km}, g_over_t: -30 dB/K, clock_sigma: 50 ns}
  - {name: C, position: {lat: 44, lon: 9.7, alt: 550 km}, g_over_t: -25 dB/K, arrival_sigma: 20 ns}
signal: {bandwidth: 25 kHz, duration: 20 ms, eirp: 2 W}
carrier: 162 MHz
references:
  - {name: Beacon, position: {lat: 42, lon: 12.5, alt: 20 m}}
troposphere: {sigma: 0.2 m}
ionosphere: {vtec: 30 TECU, sigma: 10 TECU}
grid: {lat: [41, 47], lon: [8, 14], step: 3}
maps: [cep95, sigma_y_angle, sigma_y_atmosphere]
""",
    "masts.yaml": """\
receivers:
  - {name: A, position: {lat: 50.21, lon: 10.02, alt: 350 m}, angle_sigma: 0.2}
  - {name: B, position: {lat: 50.03, lon: 10.33, alt: 120 m}, bearing_sigma: 1}
  - {name: C, position: {lat: 49.82, lon: 10.11, alt: 610 m}, optional: true}
  - {name: D, position: {lat: 49.88, lon: 9.74, alt: 240 m}, optional: true}
  - {name: E, position: {lat: 50.12, lon: 9.69, alt: 90 m}, optional: true}
  - {name: F, position: {lat: 50.01, lon: 9.97, alt: 180 m}, optional: true}
timing_sigma: 30 ns
estimator: optimal
emitter_altitude: 3 km
solve_height: true
grid: {lat: [49.85, 50.15], lon: [9.8, 10.25], step: 0.15}
maps: [cep95, sigma_height]
requirements: [{quantity: cep95, max: 100 m, region: {lat: 50.06, lon: 10.08}}]
""",
    "sites.csv": "name,lat,lon\nNear,50.06,10.08\nFar,50.4,9.3\nSydney,-33.87,151.21\n",
    "cities.csv": "name,lat,lon\nBelgrade,44.82,20.46\nOslo,59.91,10.75\n",
    "referenced.csv": "event,reference,a,b,tdoa_ns,fdoa_hz\n"
    "1,,Victim,Neighbour,-63879.63,713.74605\n"
    "1,South,Victim,Neighbour,104913.96,709.19246\n"
    "1,East,Victim,Neighbour,-57605.61,716.64398\n",
    # Of 50.06°N 10.08°E at 4,200 m, with a few nanoseconds of noise. In `late`, D is 5 µs late.
    # `true_lat` is 1 km off, so that `miss` does not hang on the solver's last step.
    "flights.csv": "event,receiver,toa_ns,azimuth_deg,elevation_deg,true_lat,true_lon\n"
    "jet,A,58911,165.6,12.5,50.07,10.08\njet,B,62272,280.7,,,\njet,C,90172,,,,\n"
    "jet,D,106139,,,,\njet,E,96717,,,,\njet,F,34863,,,,\n"
    "late,A,58911,165.6,12.5,50.07,10.08\nlate,B,62272,280.7,,,\nlate,C,90172,,,,\n"
    "late,D,111139,,,,\nlate,E,96717,,,,\nlate,F,34863,,,,\n",
    # Of 36.3°N 84.16°W, 75 m above the ground.
    "drone.csv": "event,receiver,toa_ns\n"
    "1,A,36721.828\n1,B,26954.433\n1,F,19474.765\n1,H,28346.392\n1,J,21521.007\n",
}


def coarse(name: str) -> str:
    return f"{name}.yaml --set 'grid={GRIDS[name]}'{STEPS.get(name, '')}"


def at(name: str) -> str:
    return f"{coarse(name)} --lat {PLACES[name][0]} --lon {PLACES[name][1]}"


BEST_HOUR = "--time 2026-01-01T11:30Z"
ONE_LOST = "masts.yaml --set failures=1"
BANDS = "--set 'maps=[{quantity: cep95, unit: m, levels: [350, 450]}]'"
# A place is quicker to search over than a country. The widest gap is the best for it.
WARSAW = "--set 'requirements=[{quantity: cep95, max: 500 m, region: {lat: 52, lon: 21}}]'"
DRAWN = [*map(coarse, GRIDS), "signal.yaml", ONE_LOST]
ON_TERRAIN = "locate valley.yaml drone.csv --json"
COMMANDS = [
    "-q validate signal.yaml masts.yaml " + " ".join(f"{name}.yaml" for name in GRIDS),
    *(f"point {at(name)} --json" for name in GRIDS),
    f"point {at('interference')} {BEST_HOUR} --json",
    f"point {at('interference')} --quantity cep95 --threshold 20km -o series.csv --json",
    "point signal.yaml --lat 43 --lon 12 --json",
    f"point {ONE_LOST} --lat 50.06N --lon 10.08E --json",
    f"point {ONE_LOST} --points sites.csv",
    "point masts.yaml --points sites.csv --encoding cp1252 --json",
    f"point {coarse('interference')} --points cities.csv -o table.csv",
    *(f"assess {coarse(name)} --json" for name in ("formation", "valley", "walker")),
    f"assess {coarse('formation')} --set gap=100km --json",
    "compare masts.yaml masts.yaml --set-b failures=1 --quantity cep95 --json",
    f"trade {coarse('formation')} --vary gap=100km..300km/3 --vary height=400km,800km",
    f"trade {ONE_LOST} --vary timing_sigma=10ns,300ns -o figures/trade.svg --json",
    f"optimize formation.yaml {WARSAW} --vary gap=100km..250km --seed 1 -o widest.yaml --json",
    "optimize masts.yaml --choose 2 -o chosen.yaml --json",
    f"optimize {ONE_LOST} --choose 3 --json",
    f"locate interference.yaml referenced.csv {BEST_HOUR} --near 45,20 --json",
    "locate masts.yaml flights.csv --drop-outliers",
    "locate masts.yaml flights.csv --drop-outliers --json",
    ON_TERRAIN,
    "simulate masts.yaml --lat 50.06 --lon 10.08 --trials 20000 --json",
    "export signal.yaml -o signal.nc",
    f"export {coarse('walker')} -o walker.nc",
    f"export {coarse('valley')} -o valley.tif",
    f"export {ONE_LOST} --quantity critical --quantity sigma_height -o masts.csv",
    *(f"export {coarse('formation')} {BANDS} -o formation.{kind}" for kind in ("geojson", "kml")),
    *(f"contour {each} --check" for each in DRAWN),
    f"contour {coarse('formation')} --set gap=300km --check",
    "contour masts.yaml -o figures --quantity sigma_height --format svg --json",
]
EXPRESSIONS = {
    "evaluate": "tdoamap.evaluate('signal.yaml', [43, -70], 12)",
    "evaluate with failures": "tdoamap.evaluate(tdoamap.load('masts.yaml', {'failures': 1}),"
    " 50.06, 10.08)",
    "evaluate at times": "tdoamap.evaluate('walker.yaml', [50, -20], 10, ['cep95'],"
    " time=['2026-03-20T01:00Z', '2026-03-20T05:00Z'])",
    "dataset": "tdoamap.dataset('masts.yaml', ['cep50'])['cep50'].to_dict()",
    "assess": "tdoamap.assess('masts.yaml')",
    "locate a file": "tdoamap.locate('masts.yaml', 'flights.csv', near=(50, 10),"
    " drop_outliers=True)",
    "locate rows": "tdoamap.locate('masts.yaml', [{'receiver': 'A', 'azimuth_deg': 165.6,"
    " 'elevation_deg': 12.5}, {'receiver': 'B', 'azimuth_deg': 280.7}])",
    "plot": "type(tdoamap.plot('masts.yaml', 'sigma_height')).__name__",
}
PLAN = Plan(
    folder="977bfc8",
    examples=list(GRIDS),
    files=FILES,
    drawn=DRAWN,
    commands=COMMANDS,
    expressions=EXPRESSIONS,
    corrected={ON_TERRAIN: ["residual", "semi_major", "semi_minor", "azimuth"]},
)
