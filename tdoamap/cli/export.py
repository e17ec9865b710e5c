"""`tdoamap export`."""

from pathlib import Path

import click

from tdoamap.cli import options
from tdoamap.cli.console import announce, log
from tdoamap.export import formats
from tdoamap.export.job import Job
from tdoamap.reading.values.units import Amount
from tdoamap.scenario.building import measures
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.loading import load
from tdoamap.sweep.extent import grid_of


@click.command()
@options.scenario
@options.output(list(formats.MODULES), "The file to write", required=True)
@options.quantities
@options.statistic
@options.threshold
@options.time
@options.parallel
@options.common
def export(
    path: str,
    output: Path,
    quantities: tuple[str, ...],
    statistic: str | None,
    threshold: Amount | None,
    time_s: float | None,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Write the maps' grids (.nc, .tif, .csv) or their contour bands (.geojson, .kml).

    \b
    Examples:
      tdoamap export paper.yaml -o paper.nc
      tdoamap export paper.yaml -o cep95.kml --quantity cep95
    """
    settings += options.as_maps(quantities, statistic, threshold)
    scenario = measures.only(at_instant(load(path, settings, time_s)), quantities)
    grid = grid_of(scenario)
    log.info("%s: %d × %d cells", scenario.source, *grid.shape)
    with options.workers(jobs, scheduler) as workers:
        formats.export(Job(scenario, grid, workers), output, options.kind_of(output))
    announce(output)
