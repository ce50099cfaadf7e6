"""Which place each of a file's regions is. Nothing is guessed from a similar spelling."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.maps.builtin import us_states, world
from engine.maps.geography import Geography, Index, name_key
from engine.maps.simulated import simulated_country

BUILT_IN = {"countries": world, "us-states": us_states}
#: The share of regions that must match for a map to be chosen unasked, and the fewest that must. The shorter
#: a code, the likelier an accident: over a third of all pairs of letters are countries, among them 11 of
#: Germany's 16 state codes, and regions numbered 1 to 6 are nearly FIPS codes.
_ENOUGH_NAMES, _ENOUGH_CODES = 0.6, 0.9
_FEWEST_NAMES, _FEWEST_OF_THREE_LETTERS, _FEWEST_SHORT_CODES = 2, 5, 20
_LONGEST_CODE, _LAST_STATE = 3, 56


@dataclass(frozen=True, eq=False)
class Matching:
    geography: Geography
    #: The name of the geography's index that was used.
    by: str
    #: For each region that was found, its places in the geography.
    places: dict[str, Sequence[int]]
    unmatched: list[str]


def match(regions: Sequence[str], geography: Geography) -> Matching:
    """Finds the `regions` in the `geography`, by whichever of its kinds of name fits most."""
    keys = {region: name_key(region) for region in regions}
    found = {by: _found(keys, index) for by, index in geography.indexes.items()}
    by = max(found, key=lambda each: len(found[each]))
    return Matching(geography, by, found[by], [region for region in regions if region not in found[by]])


def recognise(regions: Sequence[str], simulated: bool = False) -> Matching | None:
    """The built-in map that the `regions` are plainly of, if just one. `simulated` data have their own."""
    if simulated and not (invented := match(regions, simulated_country())).unmatched:
        return invented
    likely = [each for load in BUILT_IN.values() if _is_plain(each := match(regions, load()))]
    most = max((len(each.places) for each in likely), default=0)
    best = [each for each in likely if len(each.places) == most]
    return best[0] if len(best) == 1 else None


def are_us_states(regions: Sequence[str]) -> bool:
    """For regions beside one that is named for the US. With that evidence, a few codes are enough."""
    states, countries = (len(match(regions, load()).places) for load in (us_states, world))
    return states > countries and states >= _ENOUGH_NAMES * len(regions)


def _found(keys: dict[str, str], index: Index) -> dict[str, Sequence[int]]:
    """Of two regions that name one place, the second is not found."""
    found, taken = {}, set[int]()
    for region, key in keys.items():
        if key in index and taken.isdisjoint(index[key]):
            found[region] = index[key]
            taken.update(index[key])
    return found


def _is_plain(matching: Matching) -> bool:
    found = len(matching.places)
    share = found / (found + len(matching.unmatched))
    if any(region.isdecimal() for region in matching.places):
        return found >= _FEWEST_SHORT_CODES and share >= _ENOUGH_CODES and _numbers_have_gaps(matching)
    lengths = [len(region) for region in matching.places]
    if sum(length <= _LONGEST_CODE for length in lengths) > found / 2:
        telling = sum(length >= _LONGEST_CODE for length in lengths)
        return share >= _ENOUGH_CODES and (
            found >= _FEWEST_SHORT_CODES or telling >= _FEWEST_OF_THREE_LETTERS
        )
    return found >= _FEWEST_NAMES and share >= _ENOUGH_NAMES


def _numbers_have_gaps(matching: Matching) -> bool:
    """FIPS codes skip 3, 7 and 14, which Japan's prefectures, numbered 1 to 47, do not."""
    return not any(
        len(region) <= _LONGEST_CODE and region.isdecimal() and int(region) <= _LAST_STATE
        for region in matching.unmatched
    )
