"""Keys in nested groups."""

import heapq
from collections.abc import Collection, Mapping
from typing import TypeAlias

Tree: TypeAlias = "str | tuple[Tree, ...]"
Branches: TypeAlias = tuple[Tree, ...]


def leaves(tree: Tree) -> tuple[str, ...]:
    return (tree,) if isinstance(tree, str) else tuple(name for branch in tree for name in leaves(branch))


def huffman(odds: Mapping[str, float], width: int) -> Branches:
    """The tree with the fewest steps to a key on average. Likelier branches come first."""
    heap: list[tuple[float, int, Tree]] = [(share, -place, name) for place, (name, share) in enumerate(odds.items())]
    heapq.heapify(heap)
    count = 2 + (len(heap) - 2) % (width - 1)  # only the rarest group is short, so that all others are full
    while len(heap) > width:
        rarest = [heapq.heappop(heap) for _ in range(count)]
        group = tuple(tree for _, _, tree in reversed(rarest))
        heapq.heappush(heap, (sum(share for share, _, _ in rarest), rarest[0][1], group))
        count = width
    return tuple(tree for _, _, tree in sorted(heap, reverse=True))


def pruned(branches: Branches, names: Collection[str]) -> Branches:
    """With these keys alone. A group of one is that key."""
    kept: list[Tree] = []
    for branch in branches:
        inside = tuple({branch} & set(names)) if isinstance(branch, str) else pruned(branch, names)
        kept += [inside] if len(inside) > 1 else inside
    return tuple(kept)
