"""Reading a network: a graph of networkx, an adjacency matrix, or a file of links."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.words import shown

_FORMS = "Give a networkx graph, a square adjacency matrix, or the path of a file with two names on each line."


class Network(NamedTuple):
    """Who is whose neighbour. Each link stands in the lists of both its people."""

    first_links: np.ndarray  # by person and one more, where her neighbours begin
    links: np.ndarray

    @property
    def people(self) -> int:
        """Their number."""
        return len(self.first_links) - 1

    @property
    def neighbours(self) -> dict[str, list[str]]:
        """Each person's neighbours, with numbers for names."""
        return {
            str(person): list(map(str, own)) for person, own in enumerate(np.split(self.links, self.first_links[1:-1]))
        }


def read(given: Any) -> Network:
    """Return a checked network. Any weight but 0 is a link."""
    if isinstance(given, str | os.PathLike):
        lines = list(_lines(Path(given).expanduser()))
        return _of_named([name for *pair, _ in lines for name in pair], lines, is_directed=False)
    if all(hasattr(given, name) for name in ("nodes", "edges", "is_directed")):
        return _of_named(given.nodes, given.edges(data="weight", default=1), given.is_directed())
    if isinstance(given, Mapping) and all(isinstance(own, list | tuple | set) for own in given.values()):
        links = [(person, other, 1) for person, own in given.items() for other in own]
        return _of_named([*given, *(other for _, other, _ in links)], links, is_directed=True)
    return _of_matrix(given)


def _lines(path: Path) -> Iterator[tuple[str, str, object]]:
    """Yield the two names and the weight on each line of a file."""
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(
            f"network: cannot read {path}: {getattr(error, 'strerror', 'it is no text in UTF-8')}."
        ) from None
    for number, line in enumerate(text.splitlines(), 1):
        words = re.findall(r"[^\s,;]+", line.partition("#")[0])
        if words[2:] == ["{}"]:  # as networkx writes a link without data
            words.pop()
        if len(words) in (2, 3):
            yield words[0], words[1], inputs.real(f"network: the weight in line {number}", words[2]) if words[2:] else 1
        elif words:
            raise InputError(f"network: line {number} of {path} will not do. Write two names, and perhaps a weight.")


def _of_named(names: Iterable[Hashable], links: Iterable[tuple[Any, Any, Any]], is_directed: bool) -> Network:
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    listed = list(links)
    weights = inputs.floats("network: a weight", [weight for *_, weight in listed])
    pairs = np.array([(places[first], places[second]) for first, second, _ in listed], np.int64).reshape(-1, 2)
    pairs = pairs[weights != 0]
    return _checked(list(places), pairs if is_directed else np.vstack([pairs, pairs[:, ::-1]]))


def _of_matrix(given: Any) -> Network:
    from scipy import sparse

    try:
        matrix = sparse.coo_array(given if sparse.issparse(given) else np.asarray(given, float))
    except (TypeError, ValueError):
        matrix = None
    if matrix is None or matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"network = {shown(given)} will not do. {_FORMS}")
    if not np.isfinite(matrix.data).all():
        raise InputError("network: a weight is not a finite number. Write 0 where there is no link.")
    return _checked(range(matrix.shape[0]), np.column_stack(matrix.nonzero()).astype(np.int64))


def _checked(names: Sequence[Hashable], pairs: np.ndarray) -> Network:
    """Return the network whose links lead from the first to the second of some pairs of places."""
    people = len(names)
    if people < 2:
        raise InputError("network: it needs at least two people.")
    codes = np.unique(pairs @ [people, 1])
    sources, targets = np.divmod(codes, people)
    for person in sources[sources == targets][:1]:
        raise InputError(f"network: {shown(names[person])} is linked to herself. Remove that link, and give self_play.")
    for place in np.flatnonzero(~np.isin(targets * people + sources, codes))[:1]:
        first, second = shown(names[sources[place]]), shown(names[targets[place]])
        raise InputError(f"network: the link from {first} to {second} goes one way only. Add its reverse.")
    degrees = np.bincount(sources, minlength=people)
    for person in np.flatnonzero(degrees == 0)[:1]:
        raise InputError(f"network: {shown(names[person])} has no neighbour. Link her, or leave her out.")
    return Network(np.append(0, np.cumsum(degrees)), targets)
