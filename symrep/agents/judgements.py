"""What an encounter that many watch does to one observer's two opinions, in the forms that the kernels read.

An event is a setting with an action done, or else that the two do not play. A case is all that an observer's verdicts
can depend on, apart from her own opinions: both classes, the event, and with empathy the donor's own view.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrep.agents.tables import Rulebook

_DIGITS = 64  # binary ones, of a probability
_ROUNDING = 1e-14  # by which a sum of probabilities may miss 1
NEVER = 2.0  # a limit that no random number reaches


class Encounters(NamedTuple):
    """What donors do. Both tables begin with the donor's type and the recipient's."""

    events: np.ndarray  # then by the donor's labels of both, the probability of each event
    cases: np.ndarray  # then by the event and her label of the recipient; -1 where there is nothing to see
    judges_recipients: bool

    @classmethod
    def of(cls, tables: Rulebook) -> Encounters:
        """Return what the donors of some tables do."""
        types, _, _, labels, *_ = tables.acts.shape
        by_setting = np.moveaxis(tables.acts[:, :, tables.classes], 1, -2) * tables.settings[:, None]
        plays = tables.plays[:, :, None, None, None]
        played = plays * by_setting.reshape(types, types, labels, labels, -1)
        events = np.concatenate([played, np.broadcast_to(1 - plays, (*played.shape[:-1], 1))], axis=-1)
        cases = np.full((types, types, events.shape[-1], labels), -1)
        cases[:, :, :-1] = cases_of(tables)[np.ix_(tables.classes, tables.classes)]
        return cls(np.ascontiguousarray(events), cases, bool(tables.judges_recipients.any()))


def cases_of(tables: Rulebook) -> np.ndarray:
    """Return the number of each case, by both classes, the event that is played, and the donor's label of the other."""
    _, settings, classes, labels, _, actions = tables.acts.shape
    views = labels if tables.empathy.any() else 1
    numbers = np.arange(classes**2 * settings * actions * views).reshape(classes, classes, -1, views)
    return np.repeat(numbers, labels // views, axis=-1)


def bytes_of_judgements(tables: Rulebook) -> int:
    """Return the memory that it takes to work the judgements out."""
    labels = len(tables.start)
    views = labels if tables.empathy.any() else 1
    return 8 * tables.stores.nbytes * views * (labels if tables.judges_recipients.any() else 1)


def _new_opinions(tables: Rulebook) -> np.ndarray:
    """Return the probabilities of an observer's new labels for the recipient and for the donor, along two last axes.

    They go by the observer, the case, whether she is sure to see it, and her old labels for donor and recipient. The
    axis of the recipient's new label has length 1 where nobody judges recipients.
    """
    labels = len(tables.start)
    on_donor = tables.stores[:, 0, :, :, :, None]  # with an axis for the donor's label of the recipient
    if tables.empathy.any():
        as_donor_sees = np.moveaxis(tables.stores[:, 0], 5, 4)[:, :, :, :, :, :, None]
        empathy = tables.empathy.reshape(-1, *(1,) * 8)
        on_donor = (1 - empathy) * on_donor + empathy * as_donor_sees
    on_recipient = tables.stores[:, 1]
    unchanged = np.einsum("de,rq->drqe", np.eye(labels), np.eye(labels))
    if not tables.judges_recipients.any():
        on_recipient = np.ones_like(on_recipient[..., :1])
        unchanged = unchanged.sum(axis=2, keepdims=True)
    # o is the observer, s the setting, i and j the classes, a the action done, p that perceived, v the donor's view.
    # d and r are the old labels of donor and recipient, and e and q their new ones.
    seen = np.einsum("oap,osijvdrpe,osijdrpq->oijsavdrqe", tables.sees, on_donor, on_recipient)
    watch = tables.watch[:, None, None, :].reshape(len(seen), 1, 1, -1, *(1,) * 6)
    perhaps_seen = watch * seen + (1 - watch) * unchanged
    return np.stack([perhaps_seen, seen], axis=6).reshape(len(seen), -1, 2, *unchanged.shape)


class LabelJudgements(NamedTuple):
    """The new opinions that can come about, by observer, case and row.

    A row stands for whether she is sure to see it, and for her two old labels.
    """

    labels: int
    limits: np.ndarray  # then for each outcome, the probability of it or an earlier one; the likeliest is first
    verdicts: np.ndarray  # then by the outcome, the new labels of the donor and of the recipient

    @classmethod
    def of(cls, tables: Rulebook) -> LabelJudgements:
        """Return the judgements of some tables."""
        labels = len(tables.start)
        probabilities = _new_opinions(tables)
        probabilities = probabilities.reshape(*probabilities.shape[:2], 2 * labels**2, -1)
        possible = np.count_nonzero(probabilities, axis=-1, keepdims=True)
        order = np.argsort(-probabilities, axis=-1, kind="stable")[..., : max(2, possible.max())]
        limits = np.take_along_axis(probabilities, order, axis=-1).cumsum(axis=-1)
        limits[np.arange(1, order.shape[-1] + 1) >= possible] = NEVER
        return cls(labels, limits, np.stack([order % labels, order // labels], axis=-1).astype(np.uint8))


class BinaryJudgements(NamedTuple):
    """The probabilities of the second of two labels, by observer and case."""

    #: Then for the donor, and for the recipient after either verdict on the donor: each binary digit, as four words
    #: of equal bits. With d and r the old opinions, the digit is the sum modulo 2 of these times 1, r, d and d r.
    digits: np.ndarray
    #: Then by the two old labels of one who is sure to see it: the probability of each d + 2 r for the new ones.
    of_witness: np.ndarray
    misses_some: bool  # whether some encounters are not seen by all
    leading: int  # the number of first digits that are equal within every probability, as with small errors

    @classmethod
    def of(cls, tables: Rulebook) -> BinaryJudgements:
        """Return the judgements of some tables that have two labels."""
        usual, sure = np.moveaxis(_new_opinions(tables), 2, 0)
        on_donor = usual.sum(axis=-2)
        on_recipient = np.divide(usual[..., -1, :], on_donor, out=np.zeros_like(on_donor), where=on_donor > 0)
        probabilities = np.stack([on_donor[..., 1], on_recipient[..., 0], on_recipient[..., 1]], axis=2)
        is_certain = probabilities > 1 - _ROUNDING
        scaled = np.where(is_certain, 0, np.ldexp(probabilities, _DIGITS)).astype(np.uint64)
        scaled[is_certain] = ~np.uint64(0)
        scaled[..., 1, :] ^= scaled[..., 0, :]
        scaled[..., 1] ^= scaled[..., 0]
        shifts = np.arange(_DIGITS, dtype=np.uint64)[::-1, None]
        bits = (scaled.reshape(*scaled.shape[:3], 1, 4) >> shifts) & np.uint64(1)
        of_witness = np.ascontiguousarray(sure.reshape(*sure.shape[:4], -1))
        is_like_first = (bits == bits[..., :1, :]).all(axis=(0, 1, 2, 4))
        leading = int(is_like_first.cumprod().sum())
        return cls(np.ascontiguousarray(bits * ~np.uint64(0)), of_witness, bool((tables.watch < 1).any()), leading)


class Talk(NamedTuple):
    """Gossip and direct experience. Each value of a parameter with share_of has a version of the probabilities."""

    rates: np.ndarray  # by version, as are the next five, and then as in `Hearsay`
    says: np.ndarray
    hears: np.ndarray
    believes: np.ndarray
    starts: np.ndarray
    #: Then by observer, case, and a recipient's old labels for the donor and herself: the probability of each
    #: d + labels * r for the new ones. It is empty where a recipient sees no more than anybody else.
    experiences: np.ndarray
    classes: np.ndarray  # by type
    listeners: np.ndarray  # by type, her private observer, or -1 if she has none

    @classmethod
    def of(cls, versions: Sequence[Rulebook]) -> Talk | None:
        """Return the tables for some versions of one game, or None if people learn only by watching."""
        first = versions[0]
        listed = [tables.hearsay for tables in versions if tables.hearsay]
        if not listed:
            return None
        rates, says, hears, believes, experience, feels, starts = map(np.array, zip(*listed, strict=True))
        pairs = zip(versions, experience, feels, strict=True)
        as_recipients = [tables._replace(watch=watch, sees=sees) for tables, watch, sees in pairs]
        experiences = np.array([_new_opinions(tables)[:, :, 0] for tables in as_recipients])
        is_like_others = all(
            (experience[n] == own.watch).all() and (feels[n] == own.sees).all() for n, own in enumerate(versions)
        )
        if is_like_others:
            experiences = experiences[:0]
        follows = np.any([tables.consults.any(axis=(1, 2)) for tables in versions], axis=0) & first.private
        listeners = np.where(follows.any(axis=1), follows.argmax(axis=1), -1)
        by_outcome = experiences.reshape(*experiences.shape[:5], np.prod(experiences.shape[5:]))
        return cls(rates[:, 0].copy(), says, hears, believes, starts, by_outcome.copy(), first.classes, listeners)
