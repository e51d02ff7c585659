"""The items with the most gain within a budget, by branch and bound."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

_MOST_STEPS = 200_000


def best_packing(gains: NDArray[np.float64], prices: NDArray[np.float64], budget: float) -> tuple[frozenset[int], bool]:
    """The items, and whether they are proven best. The first packing tried is the greedy one."""
    items = np.flatnonzero((gains > 0) & (prices <= budget))
    items = items[np.argsort(prices[items] / gains[items], kind="stable")]
    gain, price = gains[items].tolist(), prices[items].tolist()
    gain_before, price_before = [0.0, *accumulate(gain)], [0.0, *accumulate(price)]

    def bound(first: int, room: float) -> float:
        """If the last item that fits could be cut."""
        last = max(bisect_right(price_before, price_before[first] + room) - 1, first)
        rest = room - (price_before[last] - price_before[first])
        return (
            gain_before[last]
            - gain_before[first]
            + (rest * gain[last] / price[last] if last < len(gain) and price[last] else 0)
        )

    # A packing is its last item and the packing before that.
    steps: list[tuple[int, int]] = []
    best, best_step, stack = 0.0, -1, [(0, budget, 0.0, -1)]
    for _ in range(_MOST_STEPS + len(gain)):
        if not stack:
            break
        at, room, total, step = stack.pop()
        if total > best:
            best, best_step = total, step
        if at < len(gain) and total + bound(at, room) > best * (1 + 1e-12):
            stack.append((at + 1, room, total, step))
            if price[at] <= room:
                steps.append((at, step))
                stack.append((at + 1, room - price[at], total + gain[at], len(steps) - 1))
    chosen = []
    while best_step >= 0:
        at, best_step = steps[best_step]
        chosen.append(int(items[at]))
    return frozenset(chosen), not stack
