"""A derivation for private opinions of a shared encounter: the jump of the goodness, and its moments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

from sympy import Add, Expr, Mul, Poly, S, Symbol, count_ops

from symrep.analysis.derivation import Derived
from symrep.base.words import joined
from symrep.exact import moment_forms
from symrep.exact.moment_forms import Form, Solved
from symrep.populations.points import with_defaults
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import hint, words
from symrep.render.notation import RATE, is_parameter
from symrep.results.direction import critical_value_is, where_she_invades
from symrep.results.narrator import Narrator
from symrep.results.rules import Rules
from symrep.symbolic.algebra import collected, factored
from symrep.symbolic.moments import HIGHEST_CLOSURE, AtomChain, Moment, Moments, Powers, Product, moments_of
from symrep.symbolic.short.names import SumOver

_LONGEST = 90  # operations in a formula that is written out
_MOST_EQUATIONS = 12  # that are listed


def _short(formula: Expr, *symbols: Symbol) -> Expr:
    """Return a polynomial factored, or by the powers of some symbols, whichever is shorter."""
    return min(collected(formula, sorted(symbols, key=str)), factored(formula), key=count_ops)


def _without_sign(fraction: Expr) -> Expr:
    """Return a product whose minus sign, if it has one, has gone into its last sum."""
    factors = [*Mul.make_args(fraction)]
    sums = [n for n, x in enumerate(factors) if x.as_base_exp()[0].is_Add and abs(x.as_base_exp()[1]) == 1]
    if not (sums and factors[0].is_negative):
        return fraction
    last = max(sums, key=lambda n: any(not is_parameter(symbol.name) for symbol in factors[n].free_symbols))
    base, power = factors[last].as_base_exp()
    factors[0] = -factors[0]
    factors[last] = (-base) ** power
    return Mul(*factors)


class MomentNarrative(Narrator):
    def __init__(self, derived: Derived, shown: Mapping[Symbol, Expr]) -> None:
        super().__init__(derived.game)
        self.derived = derived
        self.shown = shown
        self._is_lone = len(self.description.observers) == 1
        self._means: dict[Symbol, Expr] = {}

    @property
    def moments(self) -> Moments:
        """Return the equations. They are not kept here, since they cannot be pickled."""
        return moments_of(self.game)

    @cached_property
    def unknowns(self) -> list[Moment]:
        """Return all the moments that the payoffs need if they close, and otherwise the means among them."""
        return self.moments.needed(HIGHEST_CLOSURE if self.moments.system else 1)[0]

    def _met(self, kind: int, met: int, powers: Powers) -> Expr:
        """Return the rate of meetings with a class, weighted by a moment. Over several types, it has a name."""
        whole = self.moments.met(kind, met, powers)
        model = self.description
        if not any(powers) or len(self.moments.partners(kind)[met]) == 1 or model.is_assorted:
            return factored(whole)
        own = self.moments.partners(kind)[met][0]
        name = self.moments.symbol(f"[{self.moments.class_words[met]}]", powers)
        self._means[name] = self.moments.met(own, met, powers)
        return name * (1 if met == self.moments.cast.classes[kind] else model.mixing.xreplace(dict(self.game.fixed)))

    @cached_property
    def rates(self) -> dict[Symbol, Expr]:
        """Return the rate of change of each unknown, in the names of `definitions`."""
        return {self.moments.unknown(m): self.moments.rate(m, factored, self._met) for m in self.unknowns}

    @property
    def definitions(self) -> dict[Symbol, Expr]:
        """Return the means over the population that the rates read."""
        read = {symbol for rate in self.rates.values() for symbol in rate.free_symbols}
        return {name: mean for name, mean in self._means.items() if name in read}

    @cached_property
    def flows(self) -> dict:
        """Return the flows of the accounts, in the moments."""
        return {key: self.moments.total(flow) for key, flow in self.moments.flows.items()}

    @cached_property
    def solved(self) -> Solved | str:
        """Return the exact forms where the moments close, or why there are none."""
        return moment_forms.solved(self.derived.difference, self.derived.has_critical)

    def written(self) -> Document:
        """Return the document."""
        sections = {
            "Result": [*self.given(self.shown), self._names(), *self._result()],
            "Model": [*Rules(self.game).blocks()],
            "One encounter: the jump": [*self._jumps()],
            "Dynamics": [*self._dynamics()],
            "Payoffs": [*self._payoffs()],
        }
        return self.document(block for name, blocks in sections.items() for block in (Heading(name), *blocks))

    def _names(self) -> str:
        good = words(self.description.reputations[self.description.good_label])
        if self._is_lone:
            means = "Let $<g>_<i>$ be its mean over type $<i>$, and $<g>_<i>^{(<k>)}$ the mean of $<p>^<k>$."
        else:
            means = (
                "Let $<g>_<i>^<o>$ be the mean over type $<i>$ of that with observer $<o>$. A superscript that lists "
                "several observers stands for the mean of the product."
            )
        word = rf"\mathrm{{{self.moments.self_word}}}"
        images = f" With ${word}$ in it, only those count who find themselves good." if self._has_images else ""
        opening = f"A person's goodness {self.math('<p>')} is the share of individual observers who find her {good}. "
        return opening + self.sentence(means + images)

    @property
    def _has_images(self) -> bool:
        return any(moment.powers[-1] for moment in self.unknowns)

    def _result(self) -> Iterator[Block]:
        if self.moments.system or self.moments.chain:
            yield from self._exact()
            return
        yield "The equation of each moment reads the next moment, so there is no formula." + hint(
            " `equilibrium` gives numbers."
        )
        defaults = {s: x for s, x in with_defaults(self.game, ()).fixed if s in self.game.parameters}
        usual = Derived(self.game.at(defaults), self.derived.prices)
        if usual.game.has_goodness and ((special := moments_of(usual.game)).system or special.chain):
            yield from self.stated("There is an exact form at the defaults,", list(defaults.items()))
            yield from MomentNarrative(usual, {})._exact()
        else:
            yield from self._critical()

    def _exact(self) -> Iterator[Block]:
        if not self.moments.system:
            assert self.moments.chain
            yield from (*self._chain(self.moments.chain), *self._critical())
            return
        degree = max((sum(moment.powers[:-1]) for moment in self.unknowns), default=1)
        unknowns = f"moments up to degree {degree}" if degree > 1 else "mean reputations"
        closure = f"The {unknowns} satisfy a closed system of equations."
        if isinstance(self.solved, str):
            yield from (f"{closure} They were not solved, since {words(self.solved)}.", *self._critical())
            return
        yield f"{closure} Which of its roots the dynamics reach was checked numerically, and is not proved."
        for mean, form in self.solved.means.items():
            yield from self._form(mean, form)
        if self.solved.critical and (self.solved.critical.formula is not None):
            yield from (self._opening(), Equations([(self._starred, _without_sign(self.solved.critical.formula))]))
        elif self.solved.critical:
            yield from self._critical()
        elif self.derived.has_critical:
            yield f"There is no critical {self.math(self.derived.difference.unknown)}: it plays no part."

    def _form(self, mean: Symbol, form: Form) -> Iterator[Block]:
        if form.formula is not None:
            yield Equations([(mean, form.formula)])
            return
        yield f"The mean {self.math(mean)} is a root of this polynomial of degree {form.polynomial.degree()}:"
        yield Equations([("0", collected(form.polynomial.as_expr(), [mean]))])

    def _chain(self, chain: AtomChain) -> Iterator[Block]:
        (mean,) = self.moments.resident_means
        (kind,) = self.moments.present
        y = self.moments.recipient[self.moments.cast.observers[kind]]
        p = Symbol("<p>_{<k>}")
        w = Symbol("<w>_{<k>}")
        yield self.sentence(
            "One action gives the donor the same goodness, whomever she meets. So the residents' goodness takes the "
            "values $<p>_{<k>}$, with weights in the proportion $<w>_{<k>}$:"
        )
        total = Mul(w, p)
        over = Symbol("<k>")
        yield Equations(
            [
                ("<p>_0", factored(chain.first)),
                ("<p>_{<k>+1}", collected(chain.following, [y]).xreplace({y: p})),
                ("<w>_0", S.One),
                ("<w>_{<k>+1}", Mul(w, _short(chain.probability, y).xreplace({y: p}))),
                (mean, SumOver(total, over) / SumOver(w, over)),
            ]
        )

    @property
    def _starred(self) -> Symbol:
        return self.starred(self.derived.difference.unknown)

    def _opening(self) -> str:
        difference = self.derived.difference
        direction = where_she_invades(self, difference.unknown, [[difference.line(self.flows)]])
        return f"{direction} {critical_value_is(self, self.derived.assumed_prices)}"

    def _critical(self) -> Iterator[Block]:
        """Yield the critical price in the moments. A rare type's own are put in, if that leaves it short."""
        if not self.derived.has_critical:
            return
        slope, intercept = self.derived.difference.line(self.flows)
        if slope.expand() == 0:
            return
        critical = factored(-intercept / slope)
        for moment in (m for m in self.unknowns if m.kind not in self.moments.present):
            unknown = self.moments.unknown(moment)
            rate = self.moments.rate(moment)
            own = {self.moments.unknown(m) for m in self.moments.reads(moment) if m.kind == moment.kind}
            if own == {unknown} and len(parts := Poly(rate, unknown).all_coeffs()) == 2:
                solved = factored(critical.xreplace({unknown: -parts[1] / parts[0]}))
                critical = solved if count_ops(solved) <= _LONGEST / 3 else critical
        if count_ops(critical) <= _LONGEST:
            yield from (self._opening(), Equations([(self._starred, _without_sign(critical))]))

    def _jumps(self) -> Iterator[Block]:
        moments = self.moments
        model = self.description
        observer = "" if self._is_lone else "^<o>"
        whose = "" if self._is_lone else " with observer $<o>$"
        image = " Her self-image $<S>$ is 1 if she finds herself good, and else 0." if self._has_images else ""
        both = rf"<theta>_<i>^{{<a>,\mathrm{{{moments.self_word}}}}}"
        after = (
            f" Both that and a good self-image afterwards have the probability ${both}$." if self._has_images else ""
        )
        public = (
            "" if all(moments.cast.is_private) else " A public observer's becomes 1 with that probability, and else 0."
        )
        yield self.sentence(
            f"A donor of goodness $<p>{observer}$ meets a recipient of goodness $<y>{observer}${whose}.{image} "
            f"If she is of type $<i>$, she does the action $<a>$ with the probability $<theta>_<i>^<a>$.{after} "
            f"Her goodness then jumps to ${{<p>{observer}}}'(<a>)$.{public}"
        )
        kinds = sorted({moment.kind for moment in self.unknowns} | {*moments.present})
        met = sorted({moments.cast.classes[kind] for kind in moments.present})
        cases = product(sorted({moments.cast.classes[kind] for kind in kinds}), met, {s for s, _ in moments.occasions})
        alike: dict[tuple, list[str]] = {}
        for group, other, setting in cases:
            own = [kind for kind in kinds if moments.cast.classes[kind] == group]
            where = (
                f"class {words(model.classes[group])} meets class {words(model.classes[other])}"
                if len(model.classes) > 1
                else ""
            )
            name = list(model.settings)[setting]
            if name:
                where += f"{' in' if where else 'the setting is'} {words(name)}"
            alike.setdefault(tuple(self._encounter(own, (group, other), setting)), []).append(where)
        for rows, places in alike.items():
            if len(alike) > 1:
                yield f"Where {joined(places)}:"
            yield Equations(rows)

    def _encounter(self, kinds: list[int], classes: tuple[int, int], setting: int) -> Iterator[tuple[Symbol, Expr]]:
        moments = self.moments
        variables = (*self.moments.donor, self.moments.image, *self.moments.recipient)
        for kind, (action, word) in product(kinds, enumerate(moments.action_words)):
            name = f"theta_{moments.type_words[kind]}^{word}"
            if probability := moments.action_probability(kind, classes[1], setting, action):
                yield Symbol(name), _short(probability.as_expr(), *variables)
                if any(moment.kind == kind and moment.powers[-1] for moment in self.unknowns):
                    kept = moments.action_probability(kind, classes[1], setting, action, ends_good=True)
                    yield Symbol(f"{name},{moments.self_word}"), _short(kept.as_expr(), *variables)
        for (observer, p), (action, word) in product(enumerate(moments.donor), enumerate(moments.action_words)):
            yield (
                Symbol(f"{p}({word})'"),
                _short(moments.jump(observer, classes, setting, action).as_expr(), *variables),
            )

    def _dynamics(self) -> Iterator[Block]:
        power = "<p>'(<a>)^<k>", "<p>^<k>", "^{(<k>)}"
        new, old, moment = power if self._is_lone else ("<f>(<p>'(<a>))", "<f>(<p>)", "")
        left = f"d<g>_<i>{moment}/d<t>" if moment else r"d\mathrm{E}_<i>[<f>(<p>)]/d<t>"
        mean = Symbol(rf"\mathrm{{E}}_{{<i><j>}}[<theta>_<i>^<a> ({new} - {old})]")
        settings = "It also runs over the settings. " if len(self.description.settings) > 1 else ""
        closing = "The moments follow" if moment else "Any function $<f>$ of the goodness follows"
        yield self.sentence(
            r"Let $\mathrm{E}_{<i><j>}$ be the mean over a donor of type $<i>$ and a recipient of type $<j>$, who meet "
            f"at the rate $<m>_{{<i><j>}}$. {settings}{closing}"
        )
        yield Equations([(left, SumOver(Mul(Symbol("<m>_{<i><j>}"), SumOver(mean, Symbol("<a>"))), Symbol("<j>")))])
        rows = [(Symbol(RATE + unknown.name), rate) for unknown, rate in self.rates.items()]
        if len(rows) > _MOST_EQUATIONS or any(count_ops(rate) > _LONGEST for _, rate in rows):
            yield "Multiplied out, these equations are long." + hint(
                " They are in `equations`, and numbers shorten them."
            )
        elif rows:
            yield "The payoffs need only these:" if self.moments.system else "For the means that the payoffs need:"
            yield Equations(rows)
            if self.definitions:
                yield "where a bar marks the mean over those who are met:"
                yield Equations(list(self.definitions.items()))

    @cached_property
    def payoffs(self) -> list[Expr]:
        """Return one for each account of the game, in the moments."""

        def probability(terms: list[Product]) -> Expr:
            total = self.moments.total(terms)
            return _short(total, *total.free_symbols - {*self.game.parameters})

        dealings = self.moments.dealings.items()
        flows = {
            key: Add(*(Mul(factored(rate.as_expr()), probability(x)) for rate, x in parts)) for key, parts in dealings
        }
        return [Add(payoff).xreplace(self.derived.prices) for payoff in self.game.payoffs(flows)]

    def _payoffs(self) -> Iterator[Block]:
        places = {name: self.moments.type_words[n] for n, name in enumerate(self.description.types)}
        names = [Symbol(f"<W>_{places[name]}") for name in self.game.pair or places]
        yield "The mutant and its resident earn" if self.game.pair else "The types earn"
        yield Equations(list(zip(names, self.payoffs, strict=True)))
