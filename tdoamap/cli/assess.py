"""`tdoamap assess`."""

import math

import click

from tdoamap import wording
from tdoamap.cli import options
from tdoamap.cli.console import print_json
from tdoamap.cli.many_scenarios import Batch
from tdoamap.scenario.area.local_frame import within_reach
from tdoamap.studies.requirements import Assessment, Verdict


@click.command()
@options.scenarios
@options.time
@options.as_json
@options.parallel
@options.common
def assess(
    paths: tuple[str, ...],
    time_s: float | None,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Test each scenario's requirements; exit 1 if one fails.

    \b
    Examples:
      tdoamap assess geo.yaml
      tdoamap assess designs/*.yaml --json
    """
    batch, results = Batch(), []
    with options.workers(jobs, scheduler) as workers:
        for _, scenario in batch.load(paths, settings, time_s):
            with batch.carry_on():
                found = Assessment.of(scenario, workers).warn()
                batch.fail(0 if found.passed else 1)
                results.append(found.plain())
                if not as_json:
                    click.echo("\n".join([scenario.source, *map(verdict_text, found.verdicts)]))
    if as_json:
        print_json(results)
    batch.finish()


def verdict_text(verdict: Verdict) -> str:
    wanted, (value, lat, lon) = verdict.requirement, verdict.worst
    where, local = wording.place(lat, lon, verdict.step_deg), verdict.worst_local_m
    if local and within_reach(**local):
        where = wording.local_place(local["east"], local["north"])
    no_fix = (
        f"; no fix over {wording.percent(verdict.no_fix_share)}" if verdict.no_fix_share else ""
    )
    lines = [
        f"  {'PASS' if verdict.passed else 'FAIL'}  {wanted.name}, over {wanted.region_name}",
        f"met over {wording.percent(verdict.share)} of the area, "
        f"{wording.percent(wanted.share)} required{no_fix}",
        f"worst: {'at least ' * (verdict.at_least and not math.isnan(value))}"
        f"{wanted.measure.show(value)} at {where}",
    ]
    if wanted.measure.statistic:
        lines.append(
            f"availability of any fix: {wording.percent(verdict.availability)} on average, "
            f"{wording.percent(verdict.least_availability)} at the least"
        )
    if math.isnan(verdict.value):
        lines.append("value: none, as too little has a fix")
    else:
        margin = wording.number(verdict.margin) if math.isfinite(verdict.margin) else "unbounded"
        lines.append(
            f"value: {verdict.shown_value}, margin {'at most ' * verdict.at_least}{margin}"
        )
    return "\n        ".join(lines)
