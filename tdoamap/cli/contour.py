"""`tdoamap contour`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from tdoamap import files
from tdoamap.cli import options
from tdoamap.cli.console import announce, print_json
from tdoamap.cli.many_scenarios import Batch
from tdoamap.errors import InputError
from tdoamap.reading.values.units import Amount
from tdoamap.report import check as checking
from tdoamap.report.build import DRAWING, MAP_S, build
from tdoamap.report.plan import INDEX, SUMMARY, Plan
from tdoamap.report.scheduling import run_all
from tdoamap.scenario.building import measures
from tdoamap.studies.empty_map import warn_of_blank
from tdoamap.sweep.workers.allocator import import_frozen
from tdoamap.sweep.workers.pool import Workers

Results = Iterator[tuple[Plan, dict[str, Any]]]


def _formats(text: str) -> tuple[str, ...]:
    kinds = tuple(dict.fromkeys(each.strip(" .").lower() for each in text.split(",")))
    if not set(kinds) <= set(options.FIGURES):
        raise ValueError(f"{text}: choose from {', '.join(options.FIGURES)}, with commas between")
    return kinds


@click.command()
@options.scenarios
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    default="outputs",
    metavar="DIR",
    show_default=True,
    help="Each scenario gets a folder in here.",
)
@click.option(
    "--format",
    "formats",
    type=options.Typed("list", _formats, options.FIGURES),
    multiple=True,
    default=["png"],
    help="png (default), svg, pdf, or several: png,pdf.",
)
@options.quantities
@options.statistic
@options.threshold
@options.time
@click.option("--animate", is_flag=True, help="Also write a GIF of each quantity over the span.")
@click.option(
    "--frames",
    type=click.IntRange(2, 1000),
    default=49,
    show_default=True,
    help="The most frames in a GIF.",
)
@click.option(
    "--check", is_flag=True, help="Write nothing; exit 1 if outputs are missing or stale."
)
@options.as_json
@options.parallel
@options.common
def contour(
    paths: tuple[str, ...],
    output: Path,
    formats: tuple[tuple[str, ...], ...],
    quantities: tuple[str, ...],
    statistic: str | None,
    threshold: Amount | None,
    time_s: float | None,
    animate: bool,
    frames: int,
    check: bool,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Draw each scenario's maps, with summary.json and index.html, in DIR/<file stem>/.

    \b
    Examples:
      tdoamap contour paper.yaml
      tdoamap contour paper.yaml --quantity cep95 --format png,pdf -o figures
      tdoamap contour designs/*.yaml
      tdoamap contour designs/*.yaml --check
    """
    settings += options.as_maps(quantities, statistic, threshold)
    if animate and time_s is not None:
        raise click.UsageError("--animate shows a span; leave out --time")
    folders, batch, plans = _folders(paths, output), Batch(), []
    kinds = tuple(dict.fromkeys(kind for each in formats for kind in each))
    for path, scenario in batch.load(paths, settings, time_s):
        with batch.carry_on():
            if animate and not scenario.over_time:
                raise InputError(
                    f"{scenario.source}: --animate needs time: {{start, duration, step}}"
                )
            chosen, own = measures.only(scenario, quantities), scenario.maps if quantities else ()
            plans.append(Plan(chosen, folders[path], kinds, frames * animate, own))
    for plan in () if check else plans:
        for name in (*plan.pictures, INDEX, SUMMARY):
            files.note_output(plan.folder / name)
    results = []
    if plans:
        with options.workers(jobs, scheduler) as workers:
            for plan, result in (_check if check else _draw)(plans, workers, batch, not as_json):
                results.append(
                    {"scenario": plan.scenario.source, "folder": str(plan.folder), **result}
                )
    if as_json:
        print_json(results)
    batch.finish()


def _folders(paths: Sequence[str], output: Path) -> dict[str, Path]:
    """Each scenario's folder; an InputError if two would share one.

    Names that differ only in letter case are one folder on Windows and macOS.
    """
    folders, owners = {}, dict[str, int]()
    for index, path in enumerate(paths):
        folders[path] = output / files.safe_name("stdin" if path == "-" else Path(path).stem)
        if (first := owners.setdefault(folders[path].name.casefold(), index)) != index:
            raise InputError(
                f"{paths[first]} and {path} would both write to {folders[path]}; "
                "rename one, or run them apart with different -o"
            )
    return folders


def _draw(plans: list[Plan], workers: Workers, batch: Batch, as_text: bool) -> Results:
    if len(plans) > 1:
        import_frozen(DRAWING)  # once, for all the workers that are forked
    for plan, built in run_all(build, plans, workers, MAP_S):
        from tdoamap.report.listing import listing  # needs matplotlib, which `build` imports late

        with batch.carry_on():
            if isinstance(built, InputError):
                raise built
            if built.blank:
                warn_of_blank(plan.scenario)
            summary, pages = listing(plan, built, workers)
            outputs = {plan.folder / each.name: each for each in (*built.outputs, *pages)}
            for path, each in outputs.items():
                files.write(path, each.content)
            for path, each in outputs.items() if as_text else ():
                announce(f"{path}  {each.note}".rstrip())
            maps = {name: summary["maps"][name] for name in built.figures}
            yield plan, {"files": list(map(str, outputs)), "maps": maps}


def _check(plans: list[Plan], workers: Workers, batch: Batch, as_text: bool) -> Results:
    for plan, expected in run_all(checking.expected_figures, plans, workers):
        with batch.carry_on():
            if isinstance(expected, InputError):
                raise expected
            stale = {str(p): reason for p, reason in checking.stale_files(plan, expected).items()}
            batch.fail(1 if stale else 0)
            if as_text and stale:
                click.echo("\n".join(f"{path}: {reason}" for path, reason in stale.items()))
            elif as_text:
                announce(f"{plan.folder}: up to date")
            yield plan, {"up_to_date": not stale, "stale": stale}
