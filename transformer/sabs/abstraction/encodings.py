"""Section 4.2 of Alpuente, Gallardo, Pimentel and Villanueva: the abstract conditional and choices.

α(a) holds where `a` may be true, and α(¬a) where it may be false. All operands are abstract already, and
`source` gives the label (l). Faults, sharing and simplification are the steps in `actions/`.
"""

from collections.abc import Sequence

from sabs.language.syntax.tree import Action, Arm, Call, Choice, Constant, Expr, If


def conditional(source: If, may: Expr, may_not: Expr, then: Action, otherwise: Action) -> If:
    """Conditional:

    α((l) if a? then A else B) = (l) if α(¬a)? then (α(a)? →* α(A) + true? →* α(B)) else α(A)
    """
    if_true, if_false = Arm(may, then, instantaneous=True), Arm(Constant(True), otherwise, instantaneous=True)
    return _if(source, may_not, then=_sum(source, if_true, if_false), otherwise=then)


def choice(source: Choice, arms: Sequence[Arm], may_nots: Sequence[Expr], none: Expr, p: Call) -> If | Choice:
    """Global choice, and instantaneous choice. A choice of sabs may mix the two, so each arm keeps its arrow.

    p ≡ α((l) Σ aᵢ? →  Aᵢ), where S = Σ α(aᵢ)? →  α(Aᵢ)      global choice
    p ≡ α((l) Σ aᵢ? →* Aᵢ), where S = Σ α(aᵢ)? →* α(Aᵢ)      instantaneous choice
      = (l) if α(¬a₁)? then … if α(¬aₙ)? then (l) (S + α(¬a₁ ∧ … ∧ ¬aₙ)? → p) else (l) S … else (l) S

    `arms` is S, and `none` the guard of the arm that waits. The paper has `S ‖ p` there, by which the thread
    would both move and stay. `p` must be an inline, since the call of a procedure takes a tick.
    """
    take = _sum(source, *arms)
    encoded: If | Choice = _sum(source, *arms, Arm(none, p))
    for may_not in reversed(may_nots):
        encoded = _if(source, may_not, then=encoded, otherwise=take)
    return encoded


def _if(source: If | Choice, test: Expr, then: Action, otherwise: Action) -> If:
    return If(test, then, otherwise, source.label, span=source.span)


def _sum(source: If | Choice, *arms: Arm) -> Choice:
    return Choice(arms, source.label, span=source.span)
