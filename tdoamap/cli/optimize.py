"""`tdoamap optimize`."""

import math
import sys
from pathlib import Path

import click

from tdoamap import wording
from tdoamap.cli import options
from tdoamap.cli.assess import verdict_text
from tdoamap.cli.console import is_quiet, log, print_columns, print_json, save
from tdoamap.reading.values.ranges import Interval, interval
from tdoamap.scenario.editing.rewrite import rewritten
from tdoamap.scenario.loading import Draft
from tdoamap.studies.design.optimum import Optimum, Search
from tdoamap.studies.design.variants import Design
from tdoamap.studies.requirements import Assessment


@click.command()
@options.scenario
@click.option(
    "--vary",
    "ranges",
    multiple=True,
    type=options.Typed("range", interval),
    metavar="KEY=FROM..TO",
    help="A parameter, or a path as for --set, and its range. Repeatable.",
)
@click.option(
    "--choose", type=click.IntRange(1), metavar="N", help="Keep N of the optional receivers."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the search. Default: 0.")
@options.output(("yaml", "yml"), "Write the best design as a scenario")
@options.time
@options.as_json
@options.parallel
@options.common
def optimize(
    path: str,
    ranges: tuple[Interval, ...],
    choose: int | None,
    seed: int,
    output: Path | None,
    time_s: float | None,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Find the design whose least margin over the requirements is largest.

    Exits 0 even if that design fails them. Ctrl-C gives the best so far, and exits 130.

    \b
    Examples:
      tdoamap optimize geo.yaml --vary satellites.HEO.position.lon=-60..60
      tdoamap optimize cluster.yaml --vary gap=50km..400km -o best.yaml
      tdoamap optimize sites.yaml --choose 5 --set failures=1
    """
    if not ranges and not choose:
        raise click.UsageError("say what may change, with --vary KEY=FROM..TO or --choose N")
    design = Design(Draft.read(path), settings, time_s)
    search = Search(design, ranges, choose, seed, _say if sys.stderr.isatty() else log.info)
    try:
        with options.workers(jobs, scheduler) as workers:
            search.run(workers)
    except (KeyboardInterrupt, SystemExit):
        if not search.begun:
            raise
        _say("assessing the best so far; Ctrl-C again gives it up")
    best = search.best()
    best.after.warn()
    if as_json:
        print_json(best.plain())
    else:
        _print(best)
    if output:
        changes = [*design.settings, *best.variant.settings]
        dropped = best.variant.dropped
        text = rewritten(design.draft, changes, dropped, output.parent, time_s, chosen=bool(choose))
        save(output, text.encode())
    if not best.finished:
        raise SystemExit(130)


def _say(line: str) -> None:
    if not is_quiet():
        click.echo(line, err=True)


def _print(best: Optimum) -> None:
    ending = "" if best.finished else ", interrupted"
    click.echo(f"{best.before.source}: {best.method}; {best.evaluations:,} evaluations{ending}")
    click.echo("best design: none is better than the start" if best.as_given else "best design")
    rows = [(key, typed or "unchanged") for key, typed in best.values.items()]
    print_columns(rows + [("chosen", ", ".join(best.chosen))] * bool(best.chosen))
    if best.variant.dropped:  # `before` has every candidate, so it is no rival
        _print_verdicts("with those chosen", best.after)
        _print_runners_up(best)
    else:
        _print_verdicts("before" + ", outside the ranges" * best.began_outside, best.before)
        _print_verdicts("after", best.after)


def _print_verdicts(title: str, found: Assessment) -> None:
    click.echo("\n".join([title, *map(verdict_text, found.verdicts)]))


def _print_runners_up(best: Optimum) -> None:
    if not best.runners_up:
        return
    click.echo("runners-up" + ", of the choices assessed in full" * (not best.exhaustive))
    print_columns(
        [
            (
                ", ".join(each.chosen),
                *(f"{key}={typed or 'unchanged'}" for key, typed in each.values.items()),
                _standing(each.margin, best.after.margin),
            )
            for each in best.runners_up
        ]
    )


def _standing(margin: float, best: float) -> str:
    """A runner-up's least margin, and how far that is behind the winner's."""
    if math.isnan(margin):
        return "no margin, as too little has a fix"
    shown = f"margin {wording.number(margin) if math.isfinite(margin) else 'unbounded'}"
    if math.isclose(margin, best):
        return f"{shown}, level with the best"
    if math.isinf(best):
        return shown
    return f"{shown}, {wording.number(100 * (1 - margin / best), 2)}% behind"
