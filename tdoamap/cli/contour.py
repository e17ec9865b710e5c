"""`tdoamap contour`."""

from collections.abc import Sequence
from pathlib import Path

import click

from tdoamap import files
from tdoamap.cli import options
from tdoamap.cli.batch import Batch
from tdoamap.cli.console import announce
from tdoamap.errors import InputError
from tdoamap.report import check as checking
from tdoamap.report.batch import run_all
from tdoamap.report.plan import Plan
from tdoamap.scenario import measures
from tdoamap.studies.nowhere import warn_of_blank
from tdoamap.sweep.workers import Workers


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
@options.parallel
@options.common
def contour(
    paths: tuple[str, ...],
    output: Path,
    formats: tuple[tuple[str, ...], ...],
    quantities: tuple[str, ...],
    animate: bool,
    frames: int,
    check: bool,
    jobs: int,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Draw each scenario's maps, with summary.json and index.html, in DIR/<file stem>/.

    \b
    Examples:
      tdoamap contour paper.yaml
      tdoamap contour paper.yaml --quantity cep95 --format png,pdf -o figures
      tdoamap contour designs/*.yaml --jobs 4
      tdoamap contour designs/*.yaml --check
    """
    folders, batch, plans = _folders(paths, output), Batch(), []
    kinds = tuple(dict.fromkeys(kind for each in formats for kind in each))
    for path, scenario in batch.load(paths, settings):
        with batch.carry_on():
            if animate and not scenario.over_time:
                raise InputError(
                    f"{scenario.source}: --animate needs time: {{start, duration, step}}"
                )
            plans.append(
                Plan(measures.only(scenario, quantities), folders[path], kinds, frames * animate)
            )
    if plans:
        with options.workers(jobs, scheduler) as workers:
            (_check if check else _draw)(plans, workers, batch)
    batch.finish()


def _folders(paths: Sequence[str], output: Path) -> dict[str, Path]:
    """Names that differ only in letter case are one folder on Windows and macOS."""
    folders, owners = {}, dict[str, int]()
    for index, path in enumerate(paths):
        folders[path] = output / files.safe_name("stdin" if path == "-" else Path(path).stem)
        if (first := owners.setdefault(folders[path].name.casefold(), index)) != index:
            raise InputError(
                f"{paths[first]} and {path} would both write to {folders[path]}; "
                "rename one, or run them apart with different -o"
            )
    return folders


def _draw(plans: list[Plan], workers: Workers, batch: Batch) -> None:
    from tdoamap.report.build import build  # matplotlib is slow to import

    for plan, built in run_all(build, plans, workers):
        with batch.carry_on():
            if isinstance(built, InputError):
                raise built
            if built.blank:
                warn_of_blank(plan.scenario)
            for name, content, _ in built.outputs:
                files.write(plan.folder / name, content)
            for name, _, note in built.outputs:
                announce(f"{plan.folder / name}  {note}".rstrip())


def _check(plans: list[Plan], workers: Workers, batch: Batch) -> None:
    for plan, expected in run_all(checking.expected_summary, plans, workers):
        with batch.carry_on():
            if isinstance(expected, InputError):
                raise expected
            stale = checking.stale_files(plan, expected)
            for path, reason in stale.items():
                click.echo(f"{path}: {reason}")
                batch.fail()
            if not stale:
                announce(f"{plan.folder}: up to date")
