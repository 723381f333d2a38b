from textwrap import indent

import pytest


def function(text):
    """A `|` ends a line, and text before `@@` stands outside the function."""
    outside, _, body = text.replace("|", "\n").rpartition("@@")
    return f"{outside}\ndef f(a, b):\n{indent(body, '    ')}\n"


SAME = [
    ("'doc'|g( 0x10 , \"s\", (a) ,)  # c", "g(16, 's', a); pass"),
    ("x: int = g()|h(x)", "x = g()|h(x)"),
    ("if a and b: p()", "if b:| if a: p()"),
    ("if a is not None: p()|else: q()", "if a is None: q()|else: p()"),
    ("if a: return|p()", "if not a: p()|return None"),
    ("return g() if a else b", "if a: return g()|return b"),
    ("a and p()", "if a: p()"),
    ("while (x := g()) > 0: p(x)", "while True:| x = g()| if not x > 0: break| p(x)"),
    ("while a:| if g(): break|else: p()", "while True:| if not a:|  p()|  break| if g(): break"),
    ("for x in a:| if x: continue| p(x)", "for x in a:| if not x: p(x)"),
    ("t = False|for x in a:| if x:|  t = True|  break|if not t: p()", "for x in a:| if x: break|else: p()"),
    ("r = None|if a: r = 'x'|elif b: r = -1|return r", "if a: return 'x'|if b: return -1"),
    ("if a: raise E()|else: p()", "if a:| raise E()| q()|p()"),
    ("if a: sys.exit(1)|p()", "if a: sys.exit(1)|else: p()"),
    ("with a, b as c: p()", "with a:| with b as c: p()"),
    ("with a:| if b: return 1| p()", "with a:| if not b: p()| else: return 1"),
    ("try: p()|except E: return|q()", "try: p()|except E: pass|else: q()"),
    ("try: p()|except E: q()|finally: r()", "try:| try: p()| except E: q()|finally: r()"),
    (
        "match a:| case [x] if x: return p()| case _: q()",
        "match a:| case [x] if x: return p()| case _: pass|q()",
    ),
    ("for x in *a, b: yield x", "for x in (*a, b):| yield x| continue"),
]
DIFFERENT = [
    ("return 1", "return True"),
    ("return 1", "return 1.0"),
    ("return a[1,]", "return a[1]"),
    ("return f'{a = }'", "return f'{a=}'"),
    ("x = 1", "x = 2"),
    ("raise E", "return E"),
    ("raise E", "raise F"),
    ("if a < b: p()|else: q()", "if a >= b: q()|else: p()"),
    ("if g() and h(): p()", "if h() and g(): p()"),
    ("if g(): pass", "pass"),
    ("if (yield): pass", "if False: yield"),
    ("if [x for x in a]: pass", "pass"),
    ("return a or b", "return b or a"),
    ("while a:| if b: break| p()|else: q()", "while a:| if b: break| p()|q()"),
    ("for x in a: p()", "for x in b: p()"),
    ("for x in a:| for x in a:|  p()|  break", "for x in a:| for x in a: p()"),
    ("for x in a: break", "for y in a: break"),
    ("t = 0|def g():| nonlocal t| t = 1|g()|if t: p()", "t = 0|def g():| nonlocal t| t = 1|g()"),
    ("t = 1|g(lambda: t)|if t: p()", "t = 2|g(lambda: t)|if t: p()"),
    ("t = 1|g(locals())|if t: p()", "t = 2|g(locals())|if t: p()"),
    ("t = 0|import t|if t: p()", "t = 0|import t"),
    ("t = 0|for t in a: pass|if t: p()", "t = 0|for t in a: pass"),
    ("global t|t = 0|g()|if t: p()", "global t|t = 0|g()"),
    ("global t|t = g()", "t = g()"),
    ("global t|import t", "import t"),
    ("if a: t = 1|if t: p()", "if a: p()"),
    ("t = True|if t is 1: p()", "p()"),
    ("t = None|if t < 1: p()", "pass"),
    ("p()|return|yield", "p()"),
    ("try: p()|except E: pass", "p()"),
    ("try: p()|finally: return_()", "p()|return_()"),
    ("try: p(); q()|except E: r()", "try: p()|except E: r()|else: q()"),
    ("try: p()|except E: q()|except F: r()", "try: p()|except F: r()|except E: q()"),
    ("try:| if a[0]: p()|except E: q()", "if a[0]:| try: p()| except E: q()"),
    ("try: p()|except E: q()|else: return", "try: p()|except E: pass|else: return|q()"),
    ("t = 0|try:| p(); t = 1|except E: pass|if t: q()", "try: p()|except E: pass|q()"),
    ("with a: return g()", "with a: pass|return g()"),
    ("with a: raise E|p()", "with a: raise E|q()"),
    ("N = 1@@g(N)", "N = 2@@g(N)"),
    ("from x import g@@g()", "from y import g@@g()"),
    ("@cache@@p()", "p()"),
]


@pytest.mark.parametrize(("left", "right"), SAME)
def test_equivalent(equiv, left, right):
    finished = equiv("py", function(left), function(right), "--infinite")
    assert (finished.code, finished.err) == (0, ""), finished.out


@pytest.mark.parametrize(("left", "right"), DIFFERENT)
def test_different(equiv, left, right):
    finished = equiv("py", function(left), function(right))
    assert finished.code == 1, finished.err


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("a, b", "b, a"),
        ("a, b=1", "a, b=2"),
        ("a, *b", "a, b"),
        ("a, *, b", "a, b"),
        ("a, **b", "a, *, c, **b"),
    ],
)
def test_parameters_go_by_place_and_default(equiv, left, right):
    assert equiv("py", *[f"def f({parameters}): return a, b" for parameters in (left, right)]).code == 1


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("try: p()|finally: return 1", 4, "`finally`"),
        ("try: p()|except* E: q()", 3, "`except*`"),
        ("break", 3, "outside loop"),
        ("p(", 3, "never closed"),
        ("return " + "a + " * 2000 + "a", 3, "limit"),
        ("import " + "a." * 2000 + "a", 3, "limit"),
    ],
    ids=range(6),
)
def test_refused_with_its_line(equiv, body, line, cause):
    finished = equiv("py", function(body), function("p()"))
    assert finished.code == 2
    assert finished.err.startswith(f"a.py:{line}:")
    assert cause in finished.err


def test_methods_pair_by_their_qualified_names(equiv):
    text = (
        "class C:\n def m(self): p()\n @property\n def v(self): return 1\n @v.setter\n def v(self, x): {}\n"
    )
    functions = equiv("py", text.format("p()"), text.format("q()"), "--json").json["functions"]
    verdicts = {function["name"]: function["verdict"] for function in functions}
    assert verdicts == {"C.m": "equivalent", "C.v": "equivalent", "C.v#2": "different"}


def test_a_script_is_compared_whole_and_its_variables_are_global(equiv):
    assert equiv("py", "if a: p()\nelse: q()", "if not a: q()\nelse: p()").code == 0
    assert equiv("py", "t = 0\ng()\nif t: p()", "t = 0\ng()").code == 1


def test_other_code_outside_functions_gets_a_warning(equiv):
    finished = equiv("py", "def f(): p()\nf()", "def f(): p()\ng()")
    assert finished.code == 0
    assert "outside functions" in finished.err


def test_a_pure_call_is_a_plain_test(equiv):
    texts = function("if len(a) and os.path.exists(b): p()"), function("if os.path.exists(b) and len(a): p()")
    assert equiv("py", *texts, "--pure", "len", "--pure", "os.path.exists").code == 0


def test_the_witness_has_the_lines_of_a_condition_that_spans_several(equiv):
    witness = equiv("py", function("if (|  a|  and b|): p()"), function("pass"), "--json").json["witness"]
    assert [test["lines"] for test in witness["difference"]["tests"]] == [[4, None], [5, None]]
