"""`tdoamap compare`."""

import math
from pathlib import Path
from typing import Any

import click

from tdoamap import wording
from tdoamap.cli import options
from tdoamap.cli.console import log, print_columns, print_json, save
from tdoamap.errors import InputError
from tdoamap.quantities import QUANTITIES
from tdoamap.reading.values.units import Amount
from tdoamap.scenario import places
from tdoamap.scenario.building import measures
from tdoamap.scenario.loading import Draft, load
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides
from tdoamap.studies import comparison
from tdoamap.studies.comparison import Comparison, SharedRequirement
from tdoamap.studies.design.clashes import keys_set
from tdoamap.studies.requirements import Assessment, Verdict


@click.command()
@click.argument("path_a", metavar="A", type=options.INPUT)
@click.argument("path_b", metavar="B", type=options.INPUT)
@click.option(
    "--quantity",
    type=options.QUANTITY,
    default="sigma_y",
    show_default=True,
    help="What to compare.",
)
@options.statistic
@options.threshold
@options.time
@options.output(options.FIGURES, "Draw the map of B/A")
@options.as_json
@click.option(
    "--set-b", "settings_b", multiple=True, metavar="KEY=VALUE", help="As --set, for B alone."
)
@options.parallel
@options.common
def compare(
    path_a: str,
    path_b: str,
    quantity: str,
    statistic: str | None,
    threshold: Amount | None,
    time_s: float | None,
    output: Path | None,
    as_json: bool,
    settings_b: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Show over what share of the area each design wins, and map B/A.

    \b
    Examples:
      tdoamap compare now.yaml proposed.yaml -o ratio.png
      tdoamap compare paper.yaml paper.yaml --set-b satellites.HEO.position.lat=50
    """
    options.one_stdin(path_a, path_b)
    if time_s is not None and (statistic or threshold):
        raise click.UsageError("--statistic and --threshold are of a span; leave out --time")
    statistic = statistic or (threshold and "availability")
    a, b = load(path_a, settings, time_s), _load_b(path_b, settings, settings_b, time_s)
    # An instant beside a span counts as a span of one step.
    wanted = [_measure(b if b.over_time else a, (a, b), quantity, statistic, threshold)]
    if wanted[0].statistic and not wanted[0].counts_steps:
        wanted.append(Measure(quantity, "availability"))
    with options.workers(jobs, scheduler) as workers:
        results = comparison.compare(a, b, wanted, workers)
        shared = comparison.shared_requirements(a, b, results[0].grid, workers)
        shown = comparison.closed_in(a, b, results[0], workers) if output else results[0]
    Assessment(f"A, {a.source}", tuple(each.a for each in shared)).warn()
    Assessment(f"B, {b.source}", tuple(each.b for each in shared)).warn()
    if output:
        from tdoamap.figures.maps import ratio

        save(output, ratio.render(a, b, settings_b, results[0], options.kind_of(output), shown))
    if as_json:
        more: dict[str, Any] = {"availability": _plain(results[1])} if results[1:] else {}
        more |= {"requirements": list(map(_plain_shared, shared))} if shared else {}
        print_json({"a": a.source, "b": b.source, **_plain(results[0]), **more})
        return
    click.echo(f"A: {a.source}\nB: {' '.join([b.source, *settings_b])}")
    for result in results:
        _print(a if a.origin else b, result)
    if shared:
        click.echo("\nRequirements of both, by share of their regions:")
        print_columns(list(map(_shared_row, shared)))


def _load_b(
    path: str, of_both: tuple[str, ...], own: tuple[str, ...], time_s: float | None
) -> Scenario:
    """Load design B. It is labelled with its own settings, so `--time` may not undo one."""
    draft, settings = Draft.read(path), list(map(overrides.parse, of_both + own))
    for at in range(len(of_both), len(settings)):
        if time_s is not None and keys_set(draft, settings[:at], settings[at]) == {"time"}:
            raise InputError(
                f"--set-b {settings[at].key}: --time takes its place; "
                "to give A its own time, use --set time=… instead of --time"
            )
    return draft.checked(settings, time_s)


def _measure(lead: Scenario, both: tuple[Scenario, Scenario], *asked: Any) -> Measure:
    try:
        measure = measures.measure(lead, *asked)
    except ValueError as error:
        raise InputError(f"{lead.source}: {error}") from error
    if not measure.better:
        raise InputError(f"{measure.quantity} has no better or worse; compare another quantity")
    for each in both:
        missing = measures.missing_inputs(each, measure.quantity)
        if missing and QUANTITIES[measure.quantity].required:
            raise InputError(f"{each.source}: {measure.quantity} needs {missing}; add it")
        if missing and not measure.counts_steps:
            log.warning("%s: %s is zero without %s", each.source, measure.quantity, missing)
    return measure


def _plain(result: Comparison) -> dict[str, Any]:
    measure = result.measure
    return {
        "quantity": measure.quantity,
        "statistic": measure.statistic,
        **result.shares,
        "median_ratio": result.median_ratio,
    }


def _plain_shared(shared: SharedRequirement) -> dict[str, Any]:
    wins = {"b_wins": shared.b_wins, "a_wins": shared.a_wins}
    return {"name": shared.a.requirement.name, **wins, "a": shared.a.plain(), "b": shared.b.plain()}


def _shared_row(shared: SharedRequirement) -> list[str]:
    def outcome(verdict: Verdict) -> str:
        value = "no value" if math.isnan(verdict.value) else verdict.shown_value
        return f"{'passes' if verdict.passed else 'fails'} ({value})"

    return [
        shared.a.requirement.name,
        f"B wins {wording.percent(shared.b_wins)}",
        f"A wins {wording.percent(shared.a_wins)}",
        f"B {outcome(shared.b)}",
        f"A {outcome(shared.a)}",
    ]


def _print(scenario: Scenario, result: Comparison) -> None:
    shares = {name: wording.percent(share) for name, share in result.shares.items()}
    click.echo(f"\n{result.measure.name}, by share of the area:")
    rows = []
    for side in "ba":
        notes = [f"the only one with a {result.having} over {shares[f'only_{side}']}"] * bool(
            result.shares[f"only_{side}"]
        )
        if lead := result.best_place(side):
            notes.append(
                f"by most at {places.words(scenario, *lead[1:], result.grid.step_deg)}, "
                f"where B/A is {wording.number(lead[0])}"
            )
        rows.append((f"{side.upper()} wins", shares[f"{side}_wins"], "; ".join(notes)))
    print_columns(
        [*rows, ("equal", shares["equal"], ""), (f"no {result.having}", shares["neither"], "")]
    )
    if result.median_ratio is not None:
        median = wording.number(result.median_ratio)
        click.echo(f"  Where both have a {result.having}, the median of B/A is {median}.")
