"""Adding and dropping terms: the analysis of deviance and the stepwise search.

Score and Wald statistics rank the moves without a fit. A move is only ever taken, or reported, on a real one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from quadrennium.models.arrays import Floats
from quadrennium.models.glm.algebra import whiten
from quadrennium.models.glm.cells import Codes, Term
from quadrennium.models.glm.design import Space
from quadrennium.models.glm.fit import ROUGH, GlmFit, maximise

# Changes in AIC smaller than this are rounding.
_TIE = 1e-3


@dataclass(frozen=True)
class Move:
    """A term added or dropped. Both changes are new less old."""

    term: Term
    parameter_change: int
    deviance_change: float

    def aic_change(self, penalty: float) -> float:
        return self.deviance_change + penalty * self.parameter_change


def droppable(terms: Sequence[Term]) -> list[Term]:
    """Terms that are not part of another."""
    return [term for term in terms if term and not any(set(term) < set(other) for other in terms)]


class Search:
    """Works from one information matrix, at weights near the main-effects fit, filled in as terms enter."""

    def __init__(self, space: Space, main: GlmFit) -> None:
        self.space = space
        # Every cell keeps some weight, so a level with no claims still counts as a parameter.
        floor = space.cells.expected * (0.1 * space.actual[0] / space.expected[0])
        self._weights = np.maximum(main.fitted, floor)
        self._mass = space.everything.margins(self._weights)
        self._known: dict[Term, Floats] = {}
        self._learn(main.terms)

    def _learn(self, terms: Sequence[Term]) -> None:
        if new := [term for term in terms if term not in self._known]:
            design = self.space.design(new)
            information = self.space.everything.information(self._weights, design)
            self._known |= {term: information[:, design.place(self.space.columns[term])] for term in new}

    def _against(self, rows: Codes, terms: Sequence[Term], columns: Codes) -> Floats:
        """The information between any `rows`, and `columns` that belong to `terms`."""
        self._learn(terms)
        place = np.searchsorted(self.space.columns_of(terms), columns)
        return np.hstack([self._known[term][rows] for term in terms])[:, place]

    def _root(self, terms: Sequence[Term], columns: Codes) -> Floats:
        return whiten(self._against(columns, terms, columns))

    def parameters(self, terms: Sequence[Term]) -> int:
        return len(self._root(terms, self.space.contrasts(terms)))

    def toggle(self, fit: GlmFit, term: Term) -> tuple[Move, GlmFit]:
        """Refit with `term` dropped if the model has it, and added if not."""
        space, columns = self.space, self.space.columns[term]
        terms = [other for other in space.terms if (other in fit.terms) != (other == term)]
        free = space.contrasts(terms, with_claims=True)
        root, start = self._root(terms, free), fit.beta.copy()
        if term in fit.terms:
            design, start[columns] = fit.design, 0.0
            start[free] += root.T @ (root @ (self._against(free, [term], columns) @ fit.beta[columns]))
        else:
            design, fitted = space.design(terms), space.cells.table(term, fit.fitted).ravel()
            both = (space.actual[columns] > 0) & (fitted > 0)
            start[columns[both]] = np.log(space.actual[columns[both]] / fitted[both])
        new = maximise(space, terms, design, start, root, ROUGH)
        parameters = self.parameters(terms) - self.parameters(fit.terms)
        return Move(term, parameters, new.deviance - fit.deviance if parameters else 0.0), new

    def _forecasts(self, fit: GlmFit) -> list[Move]:
        """Every move that respects the hierarchy of terms, with its likely change in deviance."""
        space, mass, moves = self.space, self._mass, []
        held = space.contrasts(fit.terms)
        root = self._root(fit.terms, held)
        for term in droppable(fit.terms):
            rest = [other for other in fit.terms if other != term]
            kept, columns = space.contrasts(rest), space.columns[term]
            rest_root, beta = self._root(rest, kept), fit.beta[columns]
            absorbed = rest_root @ (self._against(kept, [term], columns) @ beta)
            wald = mass[columns] @ beta**2 - absorbed @ absorbed
            moves.append(Move(term, len(rest_root) - len(root), float(wald)))

        explained = self._against(space.everything.columns, fit.terms, held) @ root.T
        fitted = space.everything.margins(fit.fitted)
        score = space.actual - fitted
        # The table of a term alone gives the exact gain with all else held, which sparse tables need.
        # The score statistic adds what refitting the rest would bring.
        exact = 2 * (xlogy(space.actual, space.actual / np.where(fitted > 0, fitted, 1.0)) - score)
        correction = exact - score**2 / np.where(mass > 0, mass, 1.0)
        for term in space.terms:
            if term in fit.terms or (len(term) == 2 and any((factor,) not in fit.terms for factor in term)):
                continue
            new = space.contrasts([term])
            new_root = whiten(np.diag(mass[new]) - explained[new] @ explained[new].T, mass[new])
            if len(new_root):
                gain = np.sum((new_root @ score[new]) ** 2) + correction[space.columns[term]].sum()
                moves.append(Move(term, len(new_root), -float(gain)))
        return moves

    def stepwise(self, fit: GlmFit, penalty: float) -> Iterator[tuple[Move, GlmFit]]:
        """Take the most promising move that lowers AIC until none does. A term that adds nothing is dropped first."""
        visited = {frozenset(fit.terms)}
        # How far a forecast was out when the move was last tried in vain.
        misses: dict[Term, float] = {}
        while True:
            ranked = []
            for guess in self._forecasts(fit):
                change = guess.aic_change(penalty) + misses.get(guess.term, 0.0)
                doubt = 0.1 if guess.term in misses else 0.1 + 0.1 * abs(guess.deviance_change)
                if change < doubt and frozenset(fit.terms) ^ {guess.term} not in visited:
                    later_first = -self.space.terms.index(guess.term)
                    ranked.append((guess.parameter_change != 0, round(change, 5), later_first, guess))
            for *_, guess in sorted(ranked, key=lambda entry: entry[:3]):
                move, new = self.toggle(fit, guess.term)
                if move.aic_change(penalty) < (_TIE if guess.term in fit.terms else -_TIE):
                    break
                misses[guess.term] = move.deviance_change - guess.deviance_change
            else:
                return
            fit = new
            yield move, fit
            visited.add(frozenset(fit.terms))
            misses.pop(move.term, None)
