"""The emitter's height for one map or requirement, in place of the scenario's."""

from dataclasses import dataclass, field, replace

from tdoamap.accuracy.model import Model


@dataclass(frozen=True)
class Height:
    """So far above the ground, or else above the ellipsoid.

    `typed` is the value as the user wrote it, and `datum` is `agl`, `up` or empty, after its key.
    """

    above_m: float
    on_ground: bool
    typed: str = field(compare=False)
    datum: str = field(compare=False)

    @property
    def key(self) -> str:
        """The key whose value is `above_m`."""
        return "emitter_agl" if self.on_ground else "emitter_altitude"

    @property
    def words(self) -> str:
        """Such as `FL100` or `75 m agl`."""
        return f"{self.typed} {self.datum}".strip()

    @property
    def suffix(self) -> str:
        """What it adds to a map's name, such as `_FL100` or `_75m_agl`."""
        return f"_{self.typed.replace(' ', '')}_{self.datum}".rstrip("_")

    def applied_to(self, model: Model) -> Model:
        return replace(model, emitter_altitude_m=self.above_m, on_ground=self.on_ground)
