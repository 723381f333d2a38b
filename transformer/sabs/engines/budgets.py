"""The schedule of the engines and of refinement, and every time budget in it, each with its reason.

Seconds are processor time (see `processor_time`) unless marked "wall". `PARTS = n` grants one n-th of the time left.
"""

from itertools import cycle
from typing import NamedTuple, TypeAlias

# portfolio: a brief try in this process, then three processes for proofs, BMC and search.
BRIEF_TERMS = 10_000  # Most machines up to this size are decided in less time than two forks take.
BRIEF_LENGTH, BRIEF_SECONDS = 3, 0.1  # For BMC, and again for induction; what needs more is worth the forks.
BRIEF_CHECK_SECONDS = 0.4  # A slow certificate must not hold up the forks; the proof process tries it again.
PLAIN_BMC_SECONDS = 0.12  # Most counterexamples are found by then. The others are worth some preparation.
PLAIN_SPACER_SECONDS = 0.35  # After that the property more likely holds, so BMC's core tries to prove it.
SEARCH_DELAY = 0.45  # Wall, for each core short of three: most machines are decided by then.
SHORTEST_PARTS, SHORTEST_SECONDS = 2, 10.0  # Wall. Waiting for a shorter counterexample changes no verdict.
MANY_PROPERTIES, EARLY_LENGTH = (
    16,
    50,
)  # So many replays must not wait for the deadline, unless they are long.
POLL_SECONDS = 0.02  # Wall. The shared bounds change without a message.
MOST_SLOWDOWN = 20.0  # z3's limits stretch with the load, but a pause must not make them endless.

# bmc and certification.
DEPTH_BOUND_SECONDS = 5.0  # For each step of preparing the unrolling, which can do without.
NONLINEAR_LENGTH_SECONDS = 2.0  # There z3 may stay at one length for ever, while the next is easy.
WITNESS_SECONDS = 0.7  # z3's default arithmetic is the better witness, but the engines' own is faster.
# Over the reals either may be far slower, so they take turns: the seconds, and whether it is the engines' own.
WITNESS_TURNS = [(WITNESS_SECONDS * 4**n, tuned) for n in range(4) for tuned in (False, True)]

# explicit_schedule: breadth-first and random search take turns.
SEARCH_ASSUMPTION_SECONDS = 2.0  # An implicit assumption only prunes the search.
START_SECONDS = 1.0  # To find a first state, without which there is no run.
SEARCH_TURN_SECONDS = 0.15  # Which of the two suits a system is not known beforehand.
SHORTENING_SECONDS = 1.0  # A random run takes detours, and is reported only once they are cut.
EAGER_SECONDS, PAUSE_SECONDS = 1.5, 0.4  # After so much work it gives way, by a pause after each turn.

# proof_schedule: shallow induction, then the properties take turns at the stages below.
SHALLOW_DEPTH, SHALLOW_SECONDS = 2, 1.0  # It follows each guess, so it must be cheap.
HOUDINI_SECONDS = 4.0  # For each guess, and for the implicit assumption: other means are waiting.
# Properties may be inductive only with each other. How long that takes is unknown, so the turns double.
JOINT_INDUCTION_SECONDS = [2.0**n for n in range(20)]
# Lemmas for a family come first. While the guesses go well, other means seldom win, so the later turns are long.
FAMILY_FIRST_SECONDS, FAMILY_SECONDS, FAMILY_TROUBLED_SECONDS = 3.0, 10.0, 1.0
FAMILY_TURN_SECONDS, FAMILY_QUESTION_SECONDS = 0.3, 10.0  # For one property, and for one question about it.
FAMILY_INDUCTION_SECONDS = 8.0  # For a family over the reals, before any guess.
FAMILY_SAMPLING = (30_000_000, 150_000_000)  # Ticks times terms. A guess that failed may have lacked samples.


class Guess(NamedTuple):
    """Houdini over these templates, and over `mode_facts` more that hold in one mode; then shallow induction."""

    templates: str
    mode_facts: int = 0


class Cases(NamedTuple):
    """Invariants by cases on remainders, for a small system that takes a few."""

    seconds: float


class Turn(NamedTuple):
    """Seconds for Spacer, with the lemmas of "no", the "plain" or "all" guesses; then for induction, with all."""

    lemmas: str
    seed: int
    spacer: float
    induction: float
    # If both end sooner than this they have given up, and more time would not help.
    futile: float = 0


Stage: TypeAlias = Guess | Cases | Turn

# Cheapest first. Lemmas mislead Spacer as often as they help, and chance matters, so both vary.
PROOF_STAGES: list[Stage] = [
    Guess("plain"),
    Guess("rich"),
    Cases(seconds=5),
    Turn("plain", seed=1, spacer=0.7, induction=0),
    Guess("offset", mode_facts=3_000),
    Turn("all", seed=1, spacer=2, induction=1),
    Guess("offset", mode_facts=15_000),
    Turn("no", seed=3, spacer=4, induction=2),
    Turn("all", seed=3, spacer=8, induction=4),
    *[
        Turn(lemmas, seed=n + 1 + n % 2, spacer=2 * 2**n, induction=2**n, futile=2**n / 8)
        for n, lemmas in zip(range(3, 20), cycle(["plain", "all", "no", "all"]))
    ],
]

# A system with loops over reals is first tried part by part. A part may be too little, so it gets few stages.
LOOP_BOUND_SECONDS = 3.0
PART_PATIENCE_SECONDS = 2.0  # Without a proof. After that the parts take turns with the other stages.
PART_STAGES = [Guess("plain"), Turn("plain", seed=1, spacer=0.2, induction=0.6), *PROOF_STAGES[1:6]]

# Formulas over unbounded data, by the wall clock. Ranks and lassos start first, and the other means join them.
HEAD_START_PARTS, HEAD_START_SECONDS = 4, 1.5  # Most formulas are decided by then, always in the same way.
FAMILY_HEAD_START_SECONDS = 10.0  # While ranks are sought with the lemmas of a family, which the others lack.
STRETCH_SECONDS = 2.0  # For one question of the search for lassos: a longer run may be easier to find.
TOUR_PARTS = 2  # For greedy tours through many fairness conditions, which may lead nowhere.
FUNNEL_PARTS, FUNNEL_SECONDS = 2, 2.0  # Of that search's time so far, and for the first: most are no funnels.
LOOP_SECONDS = 0.4  # For a run with a loop, once a funnel is at hand or a loop has resisted its first ranks.
# The niceness of jobs once all have started. Ranks keep theirs, and so does refinement, which finds late violations.
# The engines for invariants take three processes and seldom win here, so they get what is left.
GIVING_WAY = {"assuming": 2, "lassos": 3, "lemmas": 10}
INVARIANT_PARTS = 2  # To prove the program's invariants, which are then lemmas.
RANKING_PARTS, RANKING_SECONDS = 2, 10.0  # Where k-liveness or refinement comes next, which may do without.

# Refinement, whose deadlines go by the wall clock. A step takes a part, so that the steps after it get theirs.
FIRST_LOOK_PARTS, FIRST_LOOK_SECONDS = 3, 1.0  # On an invariant the engines beat diagrams of the first model.
LEMMA_PARTS, LASSO_LEMMA_PARTS = 1.5, 2  # Few lemmas give few predicates, but the certificate's will do.
CLEANING_PARTS, CLEANING_SECONDS = 3, 5.0  # Each trace that diagrams rule out saves an external check.
DIAGRAM_PARTS = 2  # They beat z3 on fair cycles, but may grow too large; the engines get the rest.
LASSO_PARTS, LASSO_SECONDS = 3, 3.0  # Times the round, in rounds 1, 2, 4, ...: a real lasso may not exist.
EXAMINING_PARTS = 4  # The engines' time against a spurious lasso, if preconditions are at hand anyway.
PRECONDITION_SECONDS = 2.0  # For each question: preconditions are meant to be the cheap way.
REPLAY_PARTS = 4  # For each question of a replay, which asks several.
LEAST_SECONDS = 0.1  # Even at the deadline z3 gets time for an easy question.
REFINING_PARTS = 1.25  # The rest is for taking away what the proofs do not need.
DROPPING_PARTS = 3  # To see whether the model can do without something.
GUESSING_PARTS, SHORTENING_PARTS = (
    4,
    1.25,
)  # Flattening may still be needed after guesses; little after shortening.
TRIAL_SECONDS = 3.0  # To check one guess that is too large for a fixed amount of work.
EXPORT_PARTS = 3  # One more than the properties that wait, up to this: each gets a third at least.

# Plain `transform`, whose output must not depend on the clock. These count z3's steps (see `Work`).
STRENGTHENING_STEPS = 7_000_000  # For the search for lemmas, all properties together.
STRENGTHENING_TERMS = 3_000  # In the properties' cone. Beyond, Python's own work would take seconds.
MANY_DEFINITIONS = 90  # With more it gets a third of that, since its abstraction has taken a second already.
STEPS_FOR_A_TERM = 40  # For slicing and compiling, so that many properties cannot take long.
FIRST_LOOK_STEPS = (
    400_000  # Whether the plain model will do. If that is not clear by then, lemmas are welcome.
)
ASSUMPTION_STEPS = 600_000  # The guesses can do without an implicit assumption.
GIVEN_PREDICATE_STEPS = 30_000_000  # The user who gives predicates wants them used.
FORMULA_VARIABLES, FORMULA_ROUNDS = 100, 300  # Decision diagrams count no steps, so their input is bounded.
FACT_STEPS = 4_000_000  # Lemmas that were found should not be lost for want of their facts.
# Cheapest first. None is IC3 over what the program compares, which finds the lemmas that are disjunctions.
BOUNDED_GUESSES = [
    (Guess("plain"), 3_000_000),
    (Guess("rich"), 1_000_000),
    (None, 2_500_000),
    (Guess("offset", mode_facts=3_000), 2_000_000),
    (None, 1_500_000),
]
SHIFTED_BOUND_STEPS = 1_000_000  # Last, IC3 over the property's limits moved by a small constant.

# `--refine` has a deadline too, which is looked at between these.
DROPPING_STEPS = (
    10_000_000  # To do without one predicate. Less than plain `transform` has for those that stay.
)
IDLE_FACT_STEPS = 2_000_000  # To do without one fact. The model should stay easy for any checker.
ENDLESS_STEPS = 2**31  # The facts are what the model is for.
