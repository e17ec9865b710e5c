"""`tdoamap trade`."""

import sys
from pathlib import Path

import click

from tdoamap.cli import options
from tdoamap.cli.console import log, print_json, save
from tdoamap.errors import InputError
from tdoamap.export.spreadsheet import write_rows
from tdoamap.reading.values import ranges
from tdoamap.scenario.loading import Draft
from tdoamap.studies.design import trade as study
from tdoamap.studies.design.variants import Design, Variant
from tdoamap.studies.requirements import Assessment


@click.command()
@options.scenario
@click.option(
    "--vary",
    "varied",
    multiple=True,
    required=True,
    type=options.Typed("values", ranges.choices),
    metavar="KEY=A,B,C|KEY=FROM..TO/COUNT",
    help="A parameter, or a key as in --set, and its values. Repeatable, up to "
    f"{ranges.COMBINATION_LIMIT:,} combinations.",
)
@options.time
@options.as_json
@options.output(options.FIGURES, "Draw a chart of one key or two")
@options.parallel
@options.common
def trade(
    path: str,
    varied: tuple[ranges.Choices, ...],
    time_s: float | None,
    as_json: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Test the requirements of every combination of some values, and print a CSV table.

    Ctrl-C gives the finished rows, and exits 130.

    \b
    Examples:
      tdoamap trade formation.yaml --vary gap=50km..400km/8 --vary height=500km,700km -o gap.png
      tdoamap trade geo.yaml --vary timing_sigma=10ns,30ns,100ns > trade.csv
    """
    study.combinations(varied)  # too many are refused before anything is read
    if output and len(varied) > 2:
        raise InputError(
            f"-o: a chart shows one key or two, and --vary gives {len(varied)}; "
            "fix the others with --set, or leave out -o"
        )
    design = Design(Draft.read(path), settings, time_s)
    counts = frozenset(each.key for each in varied if design.counts(each.key))
    varied = tuple(each.rounded() if each.key in counts else each for each in varied)
    count = len(study.combinations(varied))
    rows: list[tuple[Variant, Assessment]] = []
    found = study.Trade(study.common_start(design, varied), varied, rows, counts)
    try:
        with options.workers(jobs, scheduler) as workers:
            for row in study.rows(design, varied, workers):
                rows.append(row)
        if output:  # first, since a reader such as `head` ends the run by closing the pipe
            from tdoamap.figures.charts.trade_chart import trade_figure

            save(output, trade_figure(found, design, options.kind_of(output)))
    finally:  # Ctrl-C, a lost worker or a chart that cannot be written loses no work
        if rows:
            _print(found, count, as_json=as_json)


def _print(found: study.Trade, count: int, *, as_json: bool) -> None:
    found.warn()
    if len(found.rows) < count:
        log.warning("stopped after %s of %s designs", f"{len(found.rows):,}", f"{count:,}")
    if as_json:
        print_json(found.plain())
    else:
        write_rows(sys.stdout, found.table())
