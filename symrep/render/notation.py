"""How symbols are written in LaTeX."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from symrep.description.latex_names import GREEK
from symrep.description.letters import letters
from symrep.description.parts import Description, Observer, Type
from symrep.render import escapes
from symrep.symbolic.opinions import slugs

#: The symbols that symrep makes, such as g_A^M, x_A^G*B, theta_A,M and m_GG(C). Below the line, #i is a running index
#: and [A] a class. Anywhere, <T> is the letter that stands in for T.
INDEXED = re.compile(
    r"(?P<letter><\w+>|[A-Za-z]+~?)(?=[_^])(?:_(?P<low>[A-Za-z0-9,#\[\]]+))?(?:\^(?P<high>[\w*,:'#]+?))?"
    r"(?P<rest>\(\w+\))?(?P<primes>'*)"
)
_APPLIED = re.compile(r"(?P<function>[A-Za-z]+~?\^\w+)\((?P<argument><\w+>|[^()]*[_^][^()]*)\)")  # such as a tally of p
RATE = "d/dt "  # before the name of an unknown, for its rate of change
FOR_MEMBERS = ":\\ "  # between the types for which an equation holds, and its left side
_LETTER = re.compile(r"<([A-Za-z]+)>")
_OF_TYPES = {"theta", "pi", *"gxpqRTFSVWf"}  # letters whose subscripts are all types
_OF_OBSERVERS = {"g", "m", "p", "y", "Phi"}  # and those whose superscripts are observers
_USUAL_MEANINGS = {"b": "benefit", "c": "cost"}
_NO_PARAMETER = re.compile(r"[kx]|[maPQ]_([A-Z]{2}|\d+)")


def is_parameter(name: str) -> bool:
    """Say whether a name is that of a parameter. This only decides the order in which factors and terms are printed."""
    return name.isidentifier() and not _NO_PARAMETER.fullmatch(name)


def _upright(indices: str, but_capitals: bool) -> str:
    def word(match: re.Match) -> str:
        return match[0] if match[0].isdigit() or (but_capitals and match[0].isupper()) else rf"\mathrm{{{match[0]}}}"

    return re.sub(r"[A-Za-z0-9]{2,}", word, indices).replace(":", "{:}")


def _letter(name: str) -> str:
    plain = name.removesuffix("~")
    source = plain if len(plain) == 1 else f"\\{plain}"
    return source if plain == name else rf"\tilde{{{source}}}"


def _spelled(name: str) -> str:
    def letter(character: str) -> str:
        if character.isascii():
            return character.replace("_", r"\_")
        return f"\\{greek} " if (greek := escapes.greek(character)) else rf"\textit{{{escapes.tex(character)}}}"

    return rf"\mathit{{{''.join(map(letter, name))}}}"


def _guessed(name: str) -> str:
    """Guess the LaTeX of a name: mu_e is a Greek letter with a subscript, and f1 a Latin one."""
    if (greek := escapes.greek(name[0])) and not name[1:2].isalpha():
        name = greek + name[1:]
    if not (match := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|(\d+))?", name)):
        return _spelled(name)
    stem = "epsilon" if match[1] == "eps" else match[1]
    low = match[2] or match[3]
    letter = stem if len(stem) == 1 else f"\\{stem}" if stem in GREEK else _spelled(stem)
    return letter + (f"_{{{_upright(low, False)}}}" if low else "")


def _bracketed(source: str) -> str:
    return f"({source})" if re.search(r"(?<![_^])[-+/]", re.sub(r"\{[^{}]*\}", "x", source)) else source


def _distinct(sources: Mapping[str, str]) -> dict[str, bool]:
    """Return for each name whether its LaTeX looks like no other."""
    counts = Counter(re.sub("[{} ]", "", source) for source in sources.values())
    return {name: counts[re.sub("[{} ]", "", source)] == 1 for name, source in sources.items()}


def _indices(parts: Mapping[str, Type] | Mapping[str, Observer]) -> tuple[tuple[str, str], ...]:
    """Return the LaTeX that users gave to types or observers, by their words in symbols."""
    words = slugs(parts)
    sources = {words[name]: part.latex or words[name] for name, part in parts.items()}
    return tuple(
        (word, sources[word]) for word, is_own in _distinct(sources).items() if is_own and sources[word] != word
    )


@dataclass(frozen=True)
class Notation:
    """How one model's symbols are written."""

    names: tuple[tuple[str, str], ...] = ()  # the LaTeX of the parameters
    letters: tuple[tuple[str, str], ...] = ()  # those that stand in for symrep's usual ones
    types: tuple[tuple[str, str], ...] = ()
    observers: tuple[tuple[str, str], ...] = ()
    lone_observer: str | None = None  # who needs no superscript
    meanings: tuple[tuple[str, str], ...] = ()  # of the parameters, in words

    @classmethod
    def of(cls, model: Description) -> Notation:
        """Return the notation of a model. Two parameters that would look alike are spelled out."""
        names = {p.name: _bracketed(p.latex or _guessed(p.name)) for p in model.parameters.values() if not p.is_switch}
        abouts = {
            name: p.about.removesuffix(".") or _USUAL_MEANINGS.get(name, "") for name, p in model.parameters.items()
        }
        first, *others = slugs(model.observers).values()
        return cls(
            tuple((name, names[name] if is_own else _spelled(name)) for name, is_own in _distinct(names).items()),
            tuple((usual, letter) for usual, letter in letters(model).items() if usual != letter),
            _indices(model.types),
            _indices(model.observers),
            None if others else first,
            tuple((name, about) for name, about in abouts.items() if about),
        )

    def letter(self, usual: str) -> str:
        """Return the letter, or the name of the Greek letter, that is written for one of symrep's usual ones."""
        return dict(self.letters).get(usual, usual)

    def with_letters(self, source: str) -> str:
        """Return LaTeX in which each <letter> is replaced by the one that stands for it."""

        def replaced(match: re.Match) -> str:
            letter = _letter(self.letter(match[1]))
            needs_space = letter[0] == "\\" and source[match.end() : match.end() + 1].isalpha()
            return f"{letter} " if needs_space else letter

        return _LETTER.sub(replaced, source)

    def _low(self, usual: str, low: str, is_latex: bool) -> str:
        def index(word: str, is_type: bool) -> str:
            bare = word.strip("[]")
            if bare.startswith("#"):
                return _letter(self.letter(bare[1:])) if is_latex else self.letter(bare[1:])
            given = dict(self.types).get(word) if is_type else None
            return (given or _upright(bare, usual in ("m", "a") and bare == word)) if is_latex else bare

        *first, last = low.split(",")
        is_type = usual in _OF_TYPES
        return ",".join([*(index(word, is_type) for word in first), index(last, is_type or bool(first))])

    def _high(self, usual: str, high: str, is_latex: bool) -> str:
        def opinion(word: str) -> str:
            observer, colon, label = word.partition(":")
            name = observer.rstrip("'")
            if word.startswith("#"):
                return self.with_letters(f"<{word[1:]}>") if is_latex else self.letter(word[1:])
            if name == self.lone_observer and colon:
                return (_upright(label, True) if is_latex else label) + observer[len(name) :]
            if is_latex and (colon or usual in _OF_OBSERVERS) and name in (given := dict(self.observers)):
                return f"{{{given[name]}}}" + _upright(word[len(name) :], True)
            return _upright(word, usual != "g") if is_latex else word

        words = high.split(",")
        if usual in _OF_OBSERVERS and {*words} == {self.lone_observer}:
            return f"({len(words)})" if len(words) > 1 else ""
        if usual == "g" and self.lone_observer in words:  # beside a self-image
            return f"{opinion(words[0])},({len(words) - 1})"
        return ",".join(map(opinion, words))

    def _parts(self, match: re.Match, is_latex: bool) -> tuple[str, str, str, bool]:
        """Return the letter, the two scripts, and whether the symbol is a mean over a class."""
        usual = match["letter"].strip("<>")
        low = match["low"] or ""
        high = match["high"] or ""
        is_mean = usual in ("g", "x") and low.startswith("[")
        return self.letter(usual), self._low(usual, low, is_latex), self._high(usual, high, is_latex), is_mean

    def plain(self, name: str) -> str | None:
        """Return one of symrep's indexed symbols for a terminal. None for any other name."""
        if FOR_MEMBERS in name:
            members, _, own = name.partition(FOR_MEMBERS)
            members = _LETTER.sub(lambda match: self.letter(match[1]), re.sub(r"[\\{}]", "", members))
            return f"{members}: {self.plain(own)}"
        if name.startswith(RATE):
            return f"d{self.plain(name.removeprefix(RATE))}/d{self.letter('t')}"
        if match := _APPLIED.fullmatch(name):
            argument = self.plain(match["argument"]) or self.letter(match["argument"].strip("<>"))
            return f"{self.plain(match['function'])}({argument})"
        if is_parameter(name) or not (match := INDEXED.fullmatch(name)):
            return None
        letter, low, high, is_mean = self._parts(match, is_latex=False)
        if high:
            high = f"^{high}" if len(high) < 2 or high.startswith("(") else f"^{{{high}}}"
        if low:
            low = f"_{{{low}}}" if "," in low else f"_{low}"
        bar = "bar" if is_mean else ""
        return letter + bar + low + high + match["primes"] + (match["rest"] or "")

    def in_unicode(self, source: str) -> str:
        """Return LaTeX for a browser, which has the letters that pdflatex must be given as commands."""
        for character in {c for name, _ in self.names for c in name if not c.isascii()}:
            source = source.replace(rf"\textit{{{escapes.tex(character)}}}", rf"\textit{{{character}}}")
        return source

    def symbol(self, name: str) -> str:
        """Return the LaTeX of a symbol. A name that is none of the known kinds is LaTeX already."""
        if source := dict(self.names).get(name):
            return source
        if FOR_MEMBERS in name:
            members, _, own = name.partition(FOR_MEMBERS)
            return self.with_letters(members) + FOR_MEMBERS + self.symbol(own)
        if name.startswith(RATE):
            return f"d{self.symbol(name.removeprefix(RATE))}/d{_letter(self.letter('t'))}"
        if match := _APPLIED.fullmatch(name):
            return f"{self.symbol(match['function'])}({self.symbol(match['argument'])})"
        if is_parameter(name):
            return _guessed(name)
        if not (match := INDEXED.fullmatch(name)):
            return self.with_letters(name)
        letter, low, high, is_mean = self._parts(match, is_latex=True)
        head = rf"\bar{{{_letter(letter)}}}" if is_mean else _letter(letter)
        high += r"\prime" * len(match["primes"])
        if low:
            low = f"_{low}" if len(low) == 1 else f"_{{{low}}}"
        if high:
            high = f"^{{{high}}}"
        return head + low + high + (match["rest"] or "")


PLAIN = Notation()
