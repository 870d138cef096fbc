"""One report, and what a recipient makes of an encounter. Every kind of simulation plays them with these.

The caller looks the opinions up, and stores the new ones.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.kernels.compiling import inlined
from symrep.agents.kernels.streams import HALF, next_word, outcome_of, scaled, uniform

if TYPE_CHECKING:
    from symrep.agents.judgements import Talk


@inlined
def reports_between_encounters(talk: Talk, version: int, people: int, stream: np.ndarray) -> int:
    """Draw the number of reports before the next encounter. Each step is one with the odds (N - 1) gossip to 1."""
    odds = (people - 1) * talk.rates[version]
    if people < 3 or odds == 0:
        return 0
    return int(-np.log(1 - uniform(stream)) / np.log1p(1 / odds))


@inlined
def subject_between(speaker: np.uint64, listener: np.uint64, people: int, stream: np.ndarray) -> np.uint64:
    """Draw whom two people talk about, who can be anybody else."""
    subject = scaled(next_word(stream) >> HALF, people - 2)
    subject += np.uint64(subject >= min(speaker, listener))
    return subject + np.uint64(subject >= max(speaker, listener))


@inlined
def after_report(
    talk: Talk,
    version: int,
    kinds: tuple[int, int, int],
    speakers_labels: tuple[int, int],
    listeners_labels: tuple[int, int],
    stream: np.ndarray,
) -> np.uint64:
    """Return a private listener's new label for the subject.

    The `kinds` are those of speaker, listener and subject. Each of the first two has a label for the other, and then
    one for the subject.
    """
    speaker, listener, subject = np.uint64(kinds[0]), np.uint64(kinds[1]), np.uint64(kinds[2])
    of_speaker, old = np.uint64(listeners_labels[0]), np.uint64(listeners_labels[1])
    own = np.uint64(version)
    classes = np.uint64(talk.classes[listener]), np.uint64(talk.classes[subject])
    reports = talk.says[
        own, speaker, classes[0], classes[1], np.uint64(speakers_labels[0]), np.uint64(speakers_labels[1])
    ]
    said = outcome_of(stream, reports)
    if said == len(reports) - 1:
        return old
    observer = np.uint64(talk.listeners[listener])
    heard = np.uint64(outcome_of(stream, talk.hears[own, observer, np.uint64(said)]))
    if not talk.believes.size:
        return heard
    belief = talk.believes[
        own, observer, np.uint64(talk.classes[speaker]), classes[0], classes[1], of_speaker, old, heard
    ]
    return heard if uniform(stream) < belief else old


@inlined
def experienced(
    talk: Talk, version: int, kind: int, case: int, of_donor: int, of_herself: int, stream: np.ndarray
) -> tuple[int, int]:
    """Return a recipient's new private labels for the donor and for herself, from her old ones."""
    labels = talk.hears.shape[-1]
    outcome = outcome_of(stream, talk.experiences[version, talk.listeners[kind], case, of_donor, of_herself])
    return outcome % labels, outcome // labels
