"""What every exporter is given."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from tdoamap.scenario import resolved
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.empty_map import is_blank, warn_of_blank
from tdoamap.sweep.evaluation import Strip, on_grid, strips
from tdoamap.sweep.survey import Field, survey
from tdoamap.sweep.workers.pool import Workers


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    grid: Grid
    workers: Workers

    @property
    def maps(self) -> tuple[MapSpec, ...]:
        return self.scenario.maps

    def strips(self) -> Iterator[Strip]:
        """The grids a few rows at a time, from south to north, so that any size fits in memory."""
        measures = self.scenario.measures
        blank = [True] * len(measures)
        for rows, fields in strips(on_grid(self.scenario, measures, self.grid), self.workers):
            blank = [
                was and is_blank(m, f) for was, m, f in zip(blank, measures, fields, strict=True)
            ]
            yield rows, fields
        if any(blank):
            warn_of_blank(self.scenario)

    def fields(self) -> list[Field]:
        """Each map's grid as it is drawn."""
        measures = self.scenario.measures
        fields = survey(self.scenario, measures, self.grid, self.workers)
        if any(is_blank(m, field.values) for m, field in zip(measures, fields, strict=True)):
            warn_of_blank(self.scenario)
        return fields

    @property
    def scenario_text(self) -> str:
        """The resolved scenario as JSON, which is also YAML that tdoamap reads."""
        return json.dumps(resolved.document(self.scenario), ensure_ascii=False)


def attributes(spec: MapSpec) -> dict[str, str]:
    """What describes one map's values."""
    measure = spec.measure
    found = {"map": spec.name, "quantity": measure.quantity, "units": measure.unit}
    found["long_name"] = spec.title or measure.title
    return found | ({"statistic": measure.statistic} if measure.statistic else {})
