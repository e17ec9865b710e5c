"""Many scenarios in one run: a bad one is reported, and the rest go on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from tdoamap.cli.console import log, report_error
from tdoamap.cli.options import one_stdin
from tdoamap.errors import InputError, RunError
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.loading import load
from tdoamap.scenario.scenario import Scenario


class Batch:
    """A run over several scenarios, which keeps the worst exit status so far."""

    def __init__(self) -> None:
        self.status = 0

    def fail(self, status: int = 1) -> None:
        self.status = max(self.status, status)

    @contextmanager
    def carry_on(self) -> Iterator[None]:
        """Report an error in the block, and go on after it."""
        try:
            yield
        except (InputError, RunError) as error:
            self.fail(report_error(error))

    def load(
        self, paths: Sequence[str], settings: Sequence[str], time_s: float | None = None
    ) -> Iterator[tuple[str, Scenario]]:
        one_stdin(*paths)
        for path in paths:
            scenario = None
            with self.carry_on():
                scenario = at_instant(load(path, settings, time_s))
            if scenario:
                log.info(
                    "%s: %d %ss, %d steps",
                    scenario.source,
                    len(scenario.satellites),
                    scenario.noun,
                    scenario.span.count,
                )
                yield path, scenario

    def finish(self) -> None:
        click.get_current_context().exit(self.status)
