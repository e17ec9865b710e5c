"""`follows`: each follower gets its orbit, once every leader is known."""

from dataclasses import replace

from tdoamap.orbits.elements import Elements
from tdoamap.orbits.formations import following
from tdoamap.scenario.building.receivers import Found
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.settings.overrides import folded
from tdoamap.wording import quoted, some, suggestion


def placed(found: list[Found], entries: list[int], problems: Problems, whole: bool) -> list[Found]:
    """The receivers with each follower given its orbit, less those that cannot be.

    `entries` has the index of each one's entry. Unless the list is `whole`, a missing leader may be
    one whose own fault is already noted.
    """
    waiting = {row: each.follows for row, each in enumerate(found) if each.follows}
    if not waiting:
        return found
    names = [each.satellite.name for each in found]
    rows = {folded(name): row for row, name in enumerate(names)}
    done: list[Found | None] = [None if each.follows else each for each in found]
    for start in list(waiting):
        chain, row = {}, start  # each follower, then its leader, as far as one that is settled
        while row in waiting:
            chain[row] = waiting.pop(row)
            row = rows.get(folded(chain[row].follows), -1)
        if not chain:
            continue
        last = next(reversed(chain))
        with problems.at("satellites", entries[last], "orbit", "follows"):
            name = chain[last].follows
            if row in chain:
                ring = [names[each] for each in chain][list(chain).index(row) :]
                who = "follow each other" if ring[1:] else "follows itself"
                raise ValueError(f"{some(ring)} {who}; a leader needs an orbit of its own")
            if row < 0 and whole:
                others = names[:last] + names[last + 1 :]
                remedy = suggestion(name, others) if others else "add it"
                raise ValueError(f"there is no satellite {quoted(name)}; {remedy}")
        leader = done[row] if row >= 0 else None
        for row, orbit in reversed(chain.items()):
            if leader is None:
                break
            with problems.at("satellites", entries[row], "orbit"):
                motion = following(_elements(leader), orbit.along, orbit.cross)
                satellite = replace(found[row].satellite, motion=motion)
                done[row] = found[row]._replace(satellite=satellite, follows=None)
            leader = done[row]
    return [each for each in done if each]


def _elements(leader: Found) -> Elements:
    satellite = leader.satellite
    if isinstance(satellite.motion, Elements):
        return satellite.motion
    raise ValueError(
        f"the leader {quoted(satellite.name)} has "
        f"{'an ephemeris' if satellite.orbit else 'a fixed position'}; "
        "follows needs one with elements: Keplerian, a TLE or an OMM"
    )
