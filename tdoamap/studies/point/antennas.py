"""What the antennas do to each receiver's hearing of one place."""

from dataclasses import replace

import numpy as np

from tdoamap.accuracy.antennas import BEAM_AXIS, DISH_TARGET
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.sight import Sight

_HALF_POWER_DB = -3.0


def shut_out_by(reception: Reception) -> Array:
    """The key of the antenna that keeps each receiver with a clear path from hearing, or "".

    With a signal, that is one which loses over half the power, and without whose pattern the
    receiver would detect it. A beam is named before the dish, whose loss is much alike everywhere.
    """
    found = np.full(reception.heard.shape, "", object)
    unheard = reception.in_view & ~reception.heard
    beam_db, dish_db = reception.beam_gain_db, reception.dish_gain_db
    # Each takes the place of those before it.
    for key, gain_db, traits in (
        ("beam", beam_db, (BEAM_AXIS, DISH_TARGET)),
        ("dish", dish_db, (DISH_TARGET,)),
        ("beam", beam_db, (BEAM_AXIS,)),
    ):
        if gain_db is not None and unheard.any():
            found[unheard & (gain_db < _HALF_POWER_DB) & _without(reception, traits).heard] = key
    clear = reception.sight.in_view(reception.model)
    for key, outside in reversed(reception.shut_out.items()):
        found[clear & outside] = key
    return found


def _without(reception: Reception, traits: tuple[str, ...]) -> Reception:
    receivers = reception.sight.receivers
    kept = {key: each for key, each in receivers.traits.items() if key not in traits}
    return replace(reception, sight=Sight(replace(receivers, traits=kept), reception.sight.sites))


def columns(reception: Reception) -> dict[str, Array]:
    """The angles off axis, in degrees, and the gains, in dB, of the kinds of antenna there are."""
    both = {
        "": (reception.off_axis_rad, reception.beam_gain_db),
        "dish_": (reception.off_dish_rad, reception.dish_gain_db),
    }
    found: dict[str, Array] = {}
    for prefix, (off_rad, gain_db) in both.items():
        if off_rad is not None and gain_db is not None:
            found |= {f"{prefix}off_axis": np.degrees(off_rad), f"{prefix}gain": gain_db}
    return found
