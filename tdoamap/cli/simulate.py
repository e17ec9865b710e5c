"""`tdoamap simulate`."""

from pathlib import Path

import click

from tdoamap import wording
from tdoamap.cli import options
from tdoamap.cli.console import log, print_columns, print_json, save
from tdoamap.scenario import places
from tdoamap.scenario.loading import load
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies import trials as monte_carlo


@click.command()
@options.scenario
@options.place
@click.option(
    "--trials",
    type=click.IntRange(1, 10_000_000),
    default=20_000,
    show_default=True,
    help="How many fixes to simulate.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="The same seed gives the same trials.",
)
@options.time
@options.as_json
@options.output(options.FIGURES, "Plot the fixes with the predicted ellipse")
@options.parallel
@options.common
def simulate(
    path: str,
    lat: float | None,
    lon: float | None,
    east: float | None,
    north: float | None,
    trials: int,
    seed: int,
    time_s: float | None,
    as_json: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Draw random errors, solve each trial as locate does, and compare with the prediction.

    \b
    Example:
      tdoamap simulate paper.yaml --lat 30 --lon 0 -o scatter.png
    """
    usage = "give --lat and --lon; or, with an origin, --east and --north"
    if not (place := options.typed_place(lat, lon, east, north, usage)):
        raise click.UsageError(usage)
    scenario = load(path, settings, time_s)
    lat, lon = places.in_degrees(scenario, place, "--east and --north")
    with options.workers(jobs, scheduler) as workers:
        result = monte_carlo.simulate(scenario, lat, lon, trials, seed, workers)
    if output:
        from tdoamap.figures.charts.plain_axes import scatter

        save(output, scatter(result, options.kind_of(output)))
    predicted, simulated = result.predicted, result.simulated
    if as_json:
        counts = {"trials": trials, "failed": result.failed}
        print_json(
            {**counts, "predicted": predicted, "simulated": simulated, "agrees": result.agrees}
        )
        if not result.agrees:
            log.warning(result.verdict)
        return
    where = places.words(scenario, lat, lon, wording.AS_TYPED_DEG)
    click.echo(f"{where}: {trials:,} trials, {result.failed:,} failed\n")
    if result.site.loss:
        click.echo(f"  {result.site.loss}\n")
    rows = [
        (
            name,
            *map(Measure(name).show, (value, simulated[name])),
            f"{simulated[name] / max(value, 1e-300):.4g}",
        )
        for name, value in predicted.items()
    ]
    print_columns([("", "predicted", "simulated", "ratio"), *rows])
    click.echo(f"\n{result.verdict}")
