"""The best values of a block need not suit its neighbours, but some of their changes may."""

from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence

from allocate.optimize.discrete.knapsack import Knapsack

Within = Mapping[int, Sequence[Knapsack]]


def by_variable(knapsacks: Sequence[Knapsack]) -> Within:
    within = defaultdict(list)
    for knapsack in knapsacks:
        for variable in knapsack.variables:
            within[variable].append(knapsack)
    return within


def gains_in(new: dict[int, int], old: dict[int, int], within: Within) -> dict[int, int]:
    """The changes from old to new values that pay. Those that share a knapsack go together."""
    waiting, gains = {i: value for i, value in new.items() if value != old[i]}, dict[int, int]()
    while waiting:
        variables, touched = [waiting.popitem()[0]], dict[Knapsack, None]()
        for variable in variables:  # grows as it is read
            for knapsack in within[variable]:
                touched[knapsack] = None
                variables += [i for i in knapsack.variables if waiting.pop(i, None) is not None]
        change = {variable: new[variable] for variable in variables}
        after = ChainMap(change, old)
        saving = sum(k.price(old) - k.price(after) for k in touched)
        if saving > 0 and all(k.admits(after) for k in touched):
            gains |= change
    return gains
