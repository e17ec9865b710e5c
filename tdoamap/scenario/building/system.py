"""The document's keys of measurement and error → a `Model`, checked against each other."""

from collections.abc import Collection
from typing import Any

import numpy as np

from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.errors import SOURCES
from tdoamap.accuracy.errors.atmosphere import DELAYS
from tdoamap.accuracy.measurements import KINDS
from tdoamap.accuracy.model import Layer, Model, Reference, Wave
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.reading.text.tree import Path
from tdoamap.scenario.building.partners import check_exclusions, check_needs
from tdoamap.scenario.building.positions import Survey, Triple
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.declaration import Key, is_zero, keys_of, typed_keys
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.keys.state import Position
from tdoamap.scenario.keys.system import wave_of, word_for
from tdoamap.scenario.keys.values import Section
from tdoamap.wording import quoted


def traits_of(section: Section, wave: Wave) -> dict[str, Any]:
    """A receiver's own errors and gains, by dotted key and in the model's units.

    A zero is left out, unless its key turns a measurement on.
    """
    traits: dict[str, Any] = {}
    for key, typed in typed_keys(section):
        if key.section:
            traits |= {f"{key.name}.{k}": v for k, v in traits_of(typed, wave).items()}
        elif not is_zero(value := key.dimension.to_model(typed, wave)) or key.turns_on:
            traits[key.name] = value
    return traits


def model_of(
    document: keys.Document, survey: Survey, traits: Collection[str], problems: Problems
) -> Model:
    """The model of a document. `traits` are those that any receiver has."""
    given = {*traits, *document.model_fields_set}
    measure = _measure(document, given, problems)
    check_needs(document, measure, problems)
    _doubt_idle_keys(document, measure, traits, problems)
    optimal = _is_optimal(document, measure, given, problems)
    loader = _Loader(survey, document, problems)
    fields = loader.fields(document, ())
    fields["references"] = _named(fields["references"], problems)
    check_exclusions(document, problems)
    if document.medium and not document.given("horizon"):
        fields["horizon"] = False
    layers = [name for name in DELAYS if getattr(document, name)]
    bare = Ground(refraction=document.refraction) if document.refraction != 1 else None
    # The fields that are named here each depend on several keys.
    return Model(
        earth=survey.earth,
        kinds=tuple(
            k for k in KINDS if k.measure in measure and (not k.needs or k.needs in traits)
        ),
        optimal=optimal,
        emitter_altitude_m=document.emitter_altitude + document.emitter_agl,
        layers=tuple(Layer(n, **loader.fields(getattr(document, n), (n,))) for n in layers),
        solve_height=document.solve_height,
        ground=survey.terrain or bare,
        on_ground=_on_ground(document, survey, problems),
        **fields,
    )


class _Loader:
    """Converts declared keys to the fields that they go `into`."""

    def __init__(self, survey: Survey, document: keys.Document, problems: Problems) -> None:
        self.survey, self.problems, self.medium = survey, problems, document.medium
        self.wave = wave_of(document.carrier, document.medium)

    def fields(self, section: Section, at: Path) -> dict[str, Any]:
        """A key that omits its default, and is absent, leaves its field to the record."""
        return {
            key.into: self._value(key, getattr(section, name), (*at, name))
            for name, key in keys_of(type(section)).items()
            if key.into and (section.given(name) or not key.omit_default)
        }

    def _value(self, key: Key, typed: Any, at: Path) -> Any:
        if isinstance(typed, list):
            return tuple(self._value(key, each, (*at, index)) for index, each in enumerate(typed))
        if isinstance(typed, Position):
            return self._place(typed, at)
        if isinstance(typed, Section) and (build := type(typed).builds):
            return build(**self.fields(typed, at))
        return None if typed is None else key.dimension.to_model(typed, self.wave)

    def _place(self, position: Position, at: Path) -> Triple:
        with self.problems.at(*at):
            place = self.survey.place(position)
            site = Sites(self.survey.earth, *np.reshape(place, (3, 1)))
            for _, complaint in () if self.medium else self.survey.buried(site):
                raise ValueError(complaint)
            return place
        return 0.0, 0.0, 0.0  # the fault is noted, and checking goes on


def _measure(document: keys.Document, given: Collection[str], problems: Problems) -> list[str]:
    usual = keys.usual_measure(given)
    measure = list(dict.fromkeys(document.measure)) or usual
    if "aoa" in measure and "aoa" not in usual:
        if not problems.outside():
            sigmas = " or ".join(keys.turning_on("aoa"))
            problems.add(("measure",), f"aoa needs {sigmas}; give a receiver one")
        return usual
    if document.measure:
        for source in SOURCES:
            word = getattr(source.kind, "measure", measure[0])
            # A resolved scenario has timing_sigma even where it is zero.
            blank = source.key == "timing_sigma" and not document.timing_sigma.value
            if source.key in given and not blank and not word_for(word, measure):
                problems.doubts.append(f"{source.key} adds nothing, as measure has no {word}")
    elif "oscillator_sigma" in given and "fdoa" not in measure:
        problems.doubts.append("oscillator_sigma adds nothing without measure: [tdoa, fdoa]")
    return measure


def _doubt_idle_keys(
    document: keys.Document, measure: list[str], traits: Collection[str], problems: Problems
) -> None:
    if measure == ["aoa"]:
        for key in document.given("references", *DELAYS):
            problems.doubts.append(f"{key} adds nothing to angles alone")
    if document.signal and document.signal.eirp and "g_over_t" not in traits:
        problems.doubts.append("eirp adds nothing, as every receiver has its snr")
    for reference in document.references:
        if reference.stronger_by and "signal" not in problems.root:
            problems.doubts.append("stronger_by adds nothing without signal")


def _is_optimal(
    document: keys.Document, measure: list[str], given: Collection[str], problems: Problems
) -> bool:
    causes = [key.name for key, value in typed_keys(document) if key.implies_optimal and value]
    if measure != ["tdoa"]:
        if document.measure:
            causes.append("this measure")
        causes += [key for key in keys.turning_on("fdoa") if key in given] or ["an angle's sigma"]
    if causes and document.estimator == "least-squares":
        problems.add(("estimator",), f"{causes[0]} implies optimal; remove estimator")
    return bool(causes) or document.estimator == "optimal"


def _on_ground(document: keys.Document, survey: Survey, problems: Problems) -> bool:
    """Whether the emitter's height is taken from the terrain."""
    ground, fixed = survey.terrain, bool(document.given("emitter_altitude"))
    if fixed and document.given("emitter_agl"):  # an error, which is noted already
        return False
    if (
        fixed
        and not document.medium
        and ground
        and not ground.relief
        and document.emitter_altitude < ground.level_m
    ):
        problems.add(
            ("emitter_altitude",),
            f"is under the ground, which is at {ground.level_m:g} m; give emitter_agl instead",
        )
    elif survey.origin and abs(survey.origin[2]) > 1 and not (fixed or ground):
        problems.doubts.append(
            f"the origin is at {survey.origin[2]:g} m, and the emitter's height is not taken "
            "from it; give emitter_up or emitter_altitude"
        )
    return bool(ground) and not fixed


def _named(references: tuple[Reference, ...], problems: Problems) -> tuple[Reference, ...]:
    """With `R1`, `R2`, … for those without a name."""
    found: dict[str, Reference] = {}
    for index, reference in enumerate(references):
        name = reference.name or f"R{index + 1}"
        if name.casefold() in found:
            message = f"duplicate name {quoted(name)}; names must differ"
            problems.add(("references", index, "name"), message)
        found[name.casefold()] = reference._replace(name=name)
    return tuple(found.values())
