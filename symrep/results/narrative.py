"""A derivation in the order that a person reads it, with a sentence between the steps."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Add, Expr, Mul, S, Symbol

from symrep.exact.closed_forms import Piece
from symrep.game.norms import BAD, CONTEXTS, GOOD, Norm
from symrep.game.population import Type
from symrep.render.document import Block, Document, Equations, Heading, Table
from symrep.render.formulas import latex
from symrep.results.solution import closed_forms, critical_b
from symrep.symbolic import homogeneous, payoffs, symbols
from symrep.symbolic.algebra import collected
from symrep.symbolic.game import Game
from symrep.symbolic.terms import State, Terms

_COLUMNS = 4  # of one table of R


def title(game: Game) -> str:
    norm = "any norm" if game.norm.is_general else f"norm {game.norm}"
    mutant = f", mutant {game.mutant}" if game.mutant != game.norm else ""
    return f"Scenario {game.scenario} under {norm}{mutant}"


def narrative(game: Game, helping: dict, advantage: Expr, branches: list[Piece]) -> Document:
    steps = {
        "Rules": _rules(game),
        "One encounter: $R$": _encounters(game),
        "Recipients of the same class: $T$": _gains(game, same_class=True),
        "Recipients of the other class: $F$": _gains(game, same_class=False),
        "Dynamics": _dynamics(game.terms),
        "Reduction": _reduction(game),
        "Closed forms": _closed_forms(game, branches),
        "Payoffs": _payoffs(game, helping, advantage),
        "Threshold": _threshold(game, branches),
    }
    return Document(title(game), [block for name, blocks in steps.items() for block in (Heading(name), *blocks)])


def norm_table(norm: Norm) -> Table:
    assessment, action = norm.code.split(":")
    head = [r"$\alpha\beta$", *map(symbols.letters, CONTEXTS)]
    labels = (r"$m_{\alpha\beta}(C)$", r"$m_{\alpha\beta}(D)$", r"$a_{\alpha\beta}$")
    rows = zip(labels, (assessment[0::2], assessment[1::2], action), strict=True)
    return Table([head, *([label, *letters] for label, letters in rows)])


def _rules(game: Game) -> Iterator[Block]:
    yield (
        r"A donor with reputation $\alpha$ who meets a recipient with reputation $\beta$ means to help if "
        r"$a_{\alpha\beta} = 1$ (C), and fails at her error rate. An observer then finds her good if "
        r"$m_{\alpha\beta} = 1$ (G) for what she really did. Each goes by her own opinions of the two. "
        "The intolerant refuse the other class and find all of it bad, and they approve of one of their own "
        "who meets it exactly when she refuses. The model is that of Martinez-Vaquero and Cuesta, "
        "Phys. Rev. E 90, 022805 (2014)."
    )
    if not game.norm.is_general:
        yield from ("The residents' norm is", norm_table(game.norm))
    if game.mutant != game.norm:
        yield from ("The mutant's norm is", norm_table(game.mutant))
    yield "The residents are A and B, and the mutant is M. Types that judge alike share their opinions."
    rows = [
        [
            *(kind.name, kind.group, f"${latex(S(kind.size))}$", f"${latex(S(kind.error))}$"),
            "intolerant" if kind.observer.only_class else "tolerant, pays $c'$" if kind.subsidised else "tolerant",
            game.population.holder(kind.observer).name,
        ]
        for kind in game.terms.types
    ]
    yield Table([["type", "class", "size", "error", "attitude", "opinions"], *rows])


def _encounters(game: Game) -> Iterator[Block]:
    terms = game.terms
    yield (
        "A state such as G*B lists the opinions of A, B and M, with a star for one that is fixed or shared. "
        r"$R_{i,j}^{\Lambda}$ is the chance that a donor of type $i$ in state $\alpha$, who meets a recipient of "
        r"type $j$ in state $\beta$, ends in state $\Lambda$."
    )
    pairs = list(product(terms.types, terms.recipients))
    if game.norm.is_general:
        yield r"With $\chi_G(x) = x$ and $\chi_B(x) = 1 - x$,"
        yield Equations([(rf"R_{{{i.name},{j.name}}}^{{\Lambda}}", _general_R(terms, i, j)) for i, j in pairs])
        return
    yield (
        r"Each table has a row for $\alpha$ and a column for $\beta$, and gives the $\Lambda$ for which $R = 1$. "
        "Where it gives two, $R$ is the donor's error rate for the second, and one minus that for the first."
    )
    for i, j in pairs:
        betas = terms.states(j)
        for first in range(0, len(betas), _COLUMNS):
            shown = betas[first : first + _COLUMNS]
            rows = [[terms.pattern(i, a), *(_outcomes(terms, i, j, a, b) for b in shown)] for a in terms.states(i)]
            yield Table([[f"$R_{{{i.name},{j.name}}}$", *(terms.pattern(j, beta) for beta in shown)], *rows])


def _outcomes(terms: Terms, donor: Type, recipient: Type, alpha: State, beta: State) -> str:
    states = (tuple(approvals) for chance, approvals in terms.encounter(donor, recipient, alpha, beta) if chance != 0)
    return ", ".join(dict.fromkeys(terms.pattern(donor, state) for state in states))


def _general_R(terms: Terms, donor: Type, recipient: Type) -> Expr:
    """R in one pair of states that shows each watcher a different context, with the contexts then named."""
    watchers = [watcher.name for watcher in terms.watchers[donor.name]]
    seen = dict(zip(watchers, CONTEXTS, strict=False))
    alpha = tuple(seen[name][0] for name in watchers)
    beta = tuple(seen.get(watcher.name, (GOOD, BAD))[1] for watcher in terms.watchers[recipient.name])

    def named(value: Expr) -> Expr:
        names = {symbol: symbol.name for symbol in S(value).free_symbols}
        for name, context in seen.items():
            index = f"_{symbols.letters(context)}", rf"_{{\alpha_{name}\beta_{name}}}"
            names = {symbol: text.replace(*index) for symbol, text in names.items()}
        return S(value).xreplace({symbol: Symbol(text) for symbol, text in names.items()})

    def chi(name: str, approval: Expr) -> Symbol:
        return Symbol(rf"\chi_{{\Lambda_{name}}}({latex(named(approval))})")

    outcomes = terms.encounter(donor, recipient, alpha, beta)
    return Add(*(named(chance) * Mul(*map(chi, watchers, approvals)) for chance, approvals in outcomes))


def _gain(donor: Type, recipient: Type, pattern: str) -> Symbol:
    letter = "T" if donor.group == recipient.group else "F"
    if pattern.startswith("\\"):
        return Symbol(f"{letter}_{{{donor.name},{recipient.name}}}^{{{pattern}}}")
    return Symbol(f"{letter}_{donor.name},{recipient.name}^{pattern}")


def _gains(game: Game, same_class: bool) -> Iterator[Block]:
    terms, letter = game.terms, "T" if same_class else "F"
    pairs = [(i, j) for i, j in product(terms.types, terms.recipients) if (i.group == j.group) == same_class]
    yield (
        (r"Let $x_i^{\alpha}$ be the share of type $i$ in state $\alpha$. Summing $R$ over both states gives "
        if same_class else "The same sum for a recipient of the other class is ")
        + rf"${letter}_{{i,j}}^{{\Lambda}} = \sum_{{\alpha\beta}} x_i^{{\alpha}} x_j^{{\beta}} R_{{i,j}}^{{\Lambda}}$, "
        + f"for $(i,j)$ = {', '.join(f'({i.name}, {j.name})' for i, j in pairs) or 'no pair'}."
    )  # fmt: skip
    if not game.norm.is_general:
        for i, j in pairs:
            yield Equations([(_gain(i, j, terms.pattern(i, new)), terms.gain(i, j, new)) for new in terms.states(i)])


def _dynamics(terms: Terms) -> Iterator[Block]:
    yield "Everybody starts out good. Each is a donor once in a unit of time, and meets a recipient drawn at random:"
    rows = []
    for i in terms.types:
        x = Symbol(rf"x_{i.name}^{{\Lambda}}")
        rows.append((f"d{x}/dt", Add(*(j.size * _gain(i, j, r"\Lambda") for j in terms.recipients)) - x))
    yield Equations(rows)


def _reduction(game: Game) -> Iterator[Block]:
    terms, system = game.terms, game.system()
    merged = ", ".join(f"${latex(key)} = {latex(value.as_expr())}$" for key, value in system.known.items())
    yield (
        "Let $g_i^j$ be the share of type $i$ that $j$ finds good. These, with the shares that several find good "
        "at once, fix every state. " + (f"At all times {merged}. " if merged else "") + "The payoffs need only the "
        "unknowns below. Each block of equations involves no later one, and its rates vanish at equilibrium."
    )
    in_gains = {}
    for i in terms.types:
        for members in terms.marginals(i):
            states = [s for s in terms.states(i) if all(map(int.__ge__, s, members))]
            gains = (j.size * Add(*(_gain(i, j, terms.pattern(i, s)) for s in states)) for j in terms.recipients)
            in_gains[terms.marginal(i, members)] = Add(*gains) - terms.marginal(i, members)
    for number, block in enumerate(system.blocks, 1):
        yield f"Block {number} is {'linear' if system.is_linear(block) else 'quadratic'} in its own unknowns:"
        rates = [
            in_gains[u] if game.norm.is_general else collected(system.rates[u].as_expr(), system.unknowns)
            for u in block
        ]
        yield Equations([(f"d{latex(unknown)}/dt", rate) for unknown, rate in zip(block, rates, strict=True)])


def homogeneous_forms(norm: Norm) -> Equations:
    a, k, x = Symbol("a"), Symbol("k"), Symbol("x")
    if not norm.is_general:
        mean = collected(homogeneous.U(norm, x, k, symbols.eps), (x, k))
        forms = [homogeneous.p(norm, a, symbols.eps), homogeneous.p_tilde(norm, k, a, symbols.eps)]
        return Equations(list(zip(("U(x,k)", "p(a)", r"\tilde{p}(k,a)"), (mean, *forms), strict=True)))
    chances, mean, *forms = homogeneous.in_chances(x, k, a)
    return Equations([*chances.items(), *zip(("U(x,k)", "p(a)", r"\tilde{p}(k,a)"), (mean, *forms), strict=True)])


def _closed_forms(game: Game, branches: list[Piece]) -> Iterator[Block]:
    yield (
        "Let $U(x,k)$ be the chance that a donor is judged good by her own norm, where a share $x$ of donors and "
        r"$k$ of recipients are good. Let $p(a)$ solve $x = a U(x,x) + 1 - a$, and $\tilde{p}(k,a)$ solve "
        "$x = a U(x,k) + 1 - a$:"
    )
    yield homogeneous_forms(game.norm)
    named = []
    for unknown, form in homogeneous.own_opinions(game).items():
        call = f"p({latex(form.a)})" if form.k is None else rf"\tilde{{p}}({latex(form.k)}, {latex(form.a)})"
        if form.norm == game.norm:
            named.append(
                f"${latex(unknown)} = {call}$" + (f" at error rate ${latex(form.eps)}$" * (form.eps != symbols.eps))
            )
    if named:
        yield f"Some of the blocks are just these equations: {', '.join(named)}."
    if game.norm.is_general:
        yield "What the other blocks allow depends on the norm."
    else:
        yield from closed_forms(branches)


def _payoffs(game: Game, helping: dict, advantage: Expr) -> Iterator[Block]:
    population = game.population
    flows = payoffs.flows(population, lambda i, j: symbols.theta(i.name, j.name))
    mutant, resident = payoffs.payoffs(population, flows, symbols.b, symbols.c, symbols.c_prime)
    used = mutant.free_symbols | resident.free_symbols
    yield r"A donor of type $i$ helps a recipient of type $j$ with probability $\theta_{i,j}$:"
    yield Equations([(symbols.theta(*pair), value) for pair, value in helping.items() if symbols.theta(*pair) in used])
    yield "Help is worth $b$ and costs $c$, so the mutant and the resident of its class earn"
    yield Equations([("W(M|R)", mutant), (f"W({population.resident.name}|R)", resident)])
    difference = (
        rf"The mutant invades where its advantage $\Delta = W(M|R) - W({population.resident.name}|R)$ is positive"
    )
    yield difference + ("." if game.norm.is_general else ":")
    if not game.norm.is_general:
        yield Equations([(r"\Delta", advantage)])


def _threshold(game: Game, branches: list[Piece]) -> Iterator[Block]:
    yield (
        r"The reputations do not depend on $b$, so $\Delta$ is linear in $b$ and changes sign at one value $b^{*}$. "
        "The mutant invades above it if it receives more help than the resident, and below it if it receives less."
        + ("" if game.norm.is_general else " Take $c = 1$.")
    )
    if not game.norm.is_general:
        yield from critical_b(branches, with_parts=False)
