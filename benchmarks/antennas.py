"""A world map of a constellation with narrow beams, against the same one without beams."""

from dataclasses import replace

import numpy as np

from benchmarks.tools import ROOT, race, same, show
from tdoamap.scenario import loading
from tdoamap.scenario.parts.measure import Measure
from tdoamap.sweep import evaluation
from tdoamap.sweep.extent import grid_of

CONSTELLATION = """\
satellites:
  - name: S
    orbit: {altitude: 1200 km, inclination: 70, epoch: 2026-03-20T00:00:00Z, walker: 600/20/1}
    clock_sigma: 10 m
time: 2026-03-20T00:00:00Z
grid: {lat: [-90, 90], lon: [-180, 180], step: 0.5}
"""


def _mapper(*settings, skip=True):
    scenario = loading.loads(CONSTELLATION, "constellation", ROOT, settings)
    work = replace(evaluation.on_grid(scenario, [Measure("sigma_y")], grid_of(scenario)), skip=skip)
    return lambda: evaluation.gather(work)[0]


def main():
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    beams = "satellites.0.beam.width=60"
    (narrow_s, open_s), (field, _) = race(_mapper(beams), _mapper())
    same(field, _mapper(beams, skip=False)())
    detail = f"{narrow_s:.2f} s and {open_s:.2f} s; {np.isfinite(field).mean():.0%} has a fix"
    work = "600 satellites with beams of 60°, against none"
    show(work, f"{open_s / narrow_s:.1f}×", "1×", narrow_s < open_s, detail)


if __name__ == "__main__":
    main()
