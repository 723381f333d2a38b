"""Limits on input and searches, set well above real use. `docs/limits.md` states them, or says which page does."""

# Files and syntax.
FILE_BYTES = 16 * 2**20
NESTING = 10_000
NUMBER_DIGITS = 20_000
# Conditions on labels that cannot be factored out of one `known`; each doubles its size.
LABEL_SPLITS = 10

# Arrays, quantifiers and families, once expanded; and how deeply functions and definitions rest on each other.
EXPANSION = 2_000_000
EXPANDED_SCALARS = 100_000
INDEX_VALUES = 10_000
EXPANSION_DEPTH = 1_000

# Lustre. Calls and operations are counted once nodes are expanded.
LUSTRE_ARRAY = 10_000
LUSTRE_CALLS = 50_000
# Pairs of calls of an imported function that are assumed to agree, over several instants.
LUSTRE_CONGRUENCES = 20_000
LUSTRE_DEPTH = 500
LUSTRE_EXPANSION = 1_000_000

# SMV. Variables and operations are counted once modules and arrays are expanded.
SMV_NAMES = 200_000
SMV_DEPTH = 500
SMV_EXPANSION = 3_000_000
# Of a range whose numbers are gone through one by one, and of the bound of a temporal operator.
SMV_ENUMERATED = 1_000

# The interpreter.
RUN_TICKS = 1_000_000
LIVE_THREADS = 100_000
# Squaring a number in each tick would soon fill any memory.
VALUE_BITS = 100_000
# It goes through the values of a range up to this size; beyond it, through so many solutions.
ENUMERATED_RANGE = 65_536
ENUMERATED_SOLUTIONS = 500

# Flattening, abstraction and models.
CONTROL_POINTS = 100_000
# Of one local observer, in one recursion.
OBSERVER_INSTANCES = 16
STORE_CASES = 2_000
# Of a store with unbounded control: the threads and constraints of all ticks that it can reach.
STORE_GRAPH = 3_000
DOMAIN_CELLS = 2_000
# A state graph stops at the first of these.
DOT_STATES = 200
DOT_EDGES = 1_000

# `sabs simcheck`.
PROOF_PAIRS = 500_000
# Without `--ticks` it compares so many concrete steps, then so many sampled ones, and asks z3 this deep.
SIMCHECK_STEPS = 60_000
SIMCHECK_SAMPLES = 30_000
SIMCHECK_SOLVED_TICKS = 20

# `sabs verify`.
INDUCTION_DEPTH = 200
RUN_LENGTH = 100_000
SEARCH_STATES = 1_000_000
SOLVER_MEGABYTES = 2_048
MODEL_BDD_NODES = 2**22
# How long a loop may go on until the variables that its formula does not depend on return too.
LOOP_INSTANTS = 20_000
# A program that is no flat machine is searched for so many steps of single threads.
SEARCH_STEPS = 100_000

# `sabs explore` on Python code. Those per round are multiplied by the loop bound.
CALL_DEPTH = 600
DECISIONS_PER_ROUND = 100
QUIET_ROUNDS_PER_ROUND = 20
STEPS_PER_ROUND = 20_000

# `sabs equiv`.
EQUIV_STEPS = 5_000_000
EQUIV_ASSIGNMENTS = 20_000
EQUIV_CONFLICTS = 1_000_000
EQUIV_BDD_NODES = 2**24
EQUIV_SABS_STEPS = 500_000
C_MACRO_TOKENS = 2_000_000
C_SETTINGS = 64
PYTHON_NESTING = 1_000
