"""Programs from text, and random changes to their text."""

import re

from sabs.language.checks.checker import check
from sabs.language.printing.printer import print_program
from sabs.language.syntax.identifiers import CONTEXTUAL, RESERVED
from sabs.language.syntax.parser import parse, parse_expression
from sabs.language.syntax.scanner import SYMBOLS
from sabs.support.file_reading import source_from_text

# Every construct of the grammar, in the canonical layout.
EVERYTHING = """\
// About the whole file.

const LIMIT = 2 * 5 - 1
const HALF = 0.5
enum Mode { idle, busy }

var mode: Mode = idle
var a, b: -LIMIT..LIMIT = any where a' < b'
var level: real tracks if p.n < 0 then real(x) else HALF
input go: bool
def gap = abs(a - b) + min(a, 0) * floor(level / 2.0)
init level > 0.0
assume go implies not (mode == busy)

inline bump(var n: -LIMIT..LIMIT tracks m, step: nat) { tell n := (n + step) mod LIMIT }

proc p(n: int) {
  @wait choice {
    ask go and n >= 0 -> { tell mode := busy, a := any where a' != a; @7 tell mode := idle }
    ask not go xor n div 2 == 1 ->* end
  };
  local t: int = n { if t > 3 { fail } else @second if t < -3 { bump(b, 1) } else { p(t + 1) } }
}

main { p(any where n' > 0) || loop { while go { ask true -> end } } || { bump(a, 2); p(0) } }

abstract a, p.n by sign * mod(3) * intervals(0, LIMIT)
predicate p.t < gap
invariant calm: at(wait) or at(7) implies mode == idle
ltl live: always (go implies eventually next go) and go until mode == busy
"""

# The forms of abstract programs, likewise.
OBSERVED = """\
const LOW = 3
domain Gap(x: int) { neg: x < 0, zero: x == 0, pos }
domain Level(x: real) { zero: x <= 0.0, low: x <= real(LOW), high }
enum Mode { idle, busy, off }
const EMPTY = Level.zero

var gap: Gap = zero tracks Gap(produced - consumed)
  next any in gap_after(gap, takes(2), takes(consume))
var l, k: Level = any in zero..low where l' != k'
var mode: Mode = Mode.idle
var n: 0..5 = 0
var was: bool = false next at(1) or takes(2)
input offer: bool

proc p(a: Gap, var b: Gap) { if a <= b and Level(1.5) in low..high { tell k := EMPTY } }

main {
  loop { ask offer ->* @2 ask not (n in {1, 3..LOW + 1}) -> end }
  || loop { ask gap != zero ->* @consume ask true -> end }
  || loop {
    tell l := any in {zero, high}, mode := any in mode..off, n := any in 0..2 where n' != n;
    local q: Gap = zero next any in neg..q { p(any in {neg}, q) }
  }
}

abstract n - 1, n by Gap
ranking n + (if at(1) then 1 else 0)
fair takes(2) or takes(consume) when at(1) tracks distance
fair offer
invariant no_underflow: gap >= zero

// produced - consumed after a tick
table gap_after(gap: Gap, up: bool, down: bool): Gap {
  neg,         true,  false -> neg..zero;
  _,           true,  false -> pos;

  {zero, pos}, false, true  -> below(gap); // not exact
  _,           _,     _     -> gap;
}

table below(g: Gap): Gap {
  neg..zero -> neg;
  _         -> {zero, g};
}
"""

_TOKEN = re.compile(r"//.*|/\*(?s:.*?)\*/|->\*?|[:=!<>]=|\|\||\.\.|\d+\.\d+|\w+|\S")
_STRAYS = [*sorted(RESERVED | CONTEXTUAL), *SYMBOLS, *"(){},;:@.'=<>+-*/&|!#\"\\\t\n\u00a0\u0301٣²😀"]
_STRAYS += ["->", "->*", "||", ":=", "..", "/*", "*/", "//", "0", "1.5", "9" * 5000, "at", "known", "max"]
_STRAYS += ["takes", "_"]


def parsed(text):
    return parse(source_from_text(text, "t.sabs"))


def checked(text):
    return check(parsed(text))


def expression(text):
    return parse_expression(source_from_text(text, "t.sabs"))


def formatted(text):
    return print_program(parsed(text))


def comments_in(text):
    return sorted(token.rstrip() for token in _TOKEN.findall(text) if token.startswith(("//", "/*")))


def with_random_comments(text, random):
    """The same program, with comments, line ends and blank lines between any two tokens."""
    rate = random.choice([0.005, 0.02, 0.1, 0.5])
    pieces = []
    for index, token in enumerate(["", *_TOKEN.findall(text)]):
        pieces.append(token + "\n" * token.startswith("//"))
        while random.random() < rate:
            forms = ["// c{}\n", "\n// c{}\n", "/* c{} */", "\n/* c{}\n  // more */", "\n", "\n\n"]
            pieces.append(random.choice(forms).format(index))
    return " ".join(pieces)


def mutated(text, random):
    """The text with a few tokens dropped, moved, repeated or replaced."""
    tokens = [token + "\n" * token.startswith("//") for token in _TOKEN.findall(text)] or ["main"]
    for _ in range(random.choice([1, 1, 1, 2, 3, 8])):
        here, there = random.randrange(len(tokens)), random.randrange(len(tokens))
        alike = [token for token in tokens if token[0].isalnum() == tokens[here][0].isalnum()]
        match random.randrange(7):
            case 0:
                tokens[here : here + random.choice([1, 1, 5, 1000])] = [" "]
            case 1:
                tokens[here:here] = tokens[there : there + random.randint(1, 12)]
            case 2:
                tokens.insert(here, random.choice(_STRAYS))
            case 3:
                tokens[here] = random.choice(_STRAYS)
            case _:
                tokens[here] = random.choice(alike)
    return random.choice([" ", " ", " ", " ", "\n", ""]).join(tokens)
