"""Programs with one counting observer, and how often its rule runs by the manual. None is for ever."""

PROCEDURES = """
var x: 0..3 = 0
proc idle() { tell x := 1; tell x := 2 }
inline quick() { tell x := 1; tell x := 2 }
inline given(n: 0..9) { tell x := 1; tell x := 2 }
proc forever() { tell x := 1; forever() }
inline keep(var r: 0..MOST) { tell x := 1; tell x := 2 }
inline pass(var r: 0..MOST) { tell x := 1; keep(r) }
inline drop(var r: 0..MOST) { tell x := 1; quick() }
inline hold(var r: bool) { tell x := 1; tell x := 2 }
inline wait(var r: 0..MOST) { choice { ask r >= 2 -> end ask r < 2 -> wait(r) } }
"""
LIFETIMES = {
    "end": 1,
    "tell x := 1; tell x := 2; tell x := 3": 3,
    "tell x := 1 || tell x := 1; tell x := 2": 2,
    "ask x == 3 -> end": None,
    "local o: bool = true { tell x := 1; tell x := 2 }": 2,
    # A tail call ends it, whether of a proc or an inline. Any other call does not.
    "idle()": 1,
    "tell x := 3; idle()": 1,
    "tell x := 3; quick(); end": 1,
    "tell x := 3; tell x := 3; if true { idle() }": 3,
    "tell x := 3; given(o)": 2,
    "idle() || tell x := 3; tell x := 3": 2,
    "idle(); tell x := 3": 4,
    "forever()": 1,
    "forever(); tell x := 3": None,
    "loop { forever() }": None,
    # A reference keeps it running, and so does the rule of another observer.
    "tell x := 3; keep(o)": 3,
    "pass(o)": 3,
    "drop(o)": 1,
    "wait(o)": 3,
    "local h: bool = true next o > 0 { tell x := 3; hold(h) }": 3,
    "local h: bool = true next not h { tell x := 3; hold(h) }": 1,
}


def counting(body, most):
    """It faults if the rule runs more than `most` times."""
    main = f"main {{ local o: 0..MOST = 0 next o + 1 {{ {body} }}; loop {{ tell x := 0 }} }}"
    return f"const MOST = {most}{PROCEDURES}{main}"
