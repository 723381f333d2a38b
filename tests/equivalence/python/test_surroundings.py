"""Pairs of Python files that differ outside the control flow of `f`. CPython says which of them behave alike."""

import pytest

from tests.equivalence.twins import both

CALLS = [
    "f()",
    "f(1)",
    "f(None)",
    "f(1, 2)",
    "f(None, 2)",
    "f(0, None)",
    "f(1, b=2)",
    "f(a=1, b=2)",
    "f(1, c=2)",
]
METHOD = "\ndef f(a): return C().m()"

DIFFERENT = [
    "def f(a, «¦*, »b): return a",
    "def f(a«¦, b»): return a",
    "def f(a, b«¦, /»): return a",
    "def f(a, b«¦=1»): return a",
    "def f(a, «b¦c»): return a",
    "def f(a«¦, *rest»): return a",
    "def f(a«¦, **rest»): return a",
    "def f(a, *, b«¦=0»): return a",
    "N = «1¦2»\ndef f(a=N): return a",
    "A = «1¦2»\nB = A + 1\ndef f(a): return B",
    "A, B = «1, 2¦2, 1»\ndef f(a): return A",
    "N = 1\n«¦N += 1»\ndef f(a): return N",
    "T = {}\nT[0] = «1¦2»\ndef f(a): return T[0]",
    "try: N = «1¦2»\nexcept ImportError: N = 0\ndef f(a): return N",
    "ON = «0¦1»\nif ON: N = 1\nelse: N = 2\ndef f(a): return N",
    "for N in range(«2¦3»): pass\ndef f(a): return N",
    "«¦abs = str»\ndef f(a): return abs(a)",
    "from math import «floor¦ceil» as g\ndef f(a): return g(0.5)",
    "import «math¦cmath» as m\ndef f(a): return m.sqrt(4).__class__.__name__",
    "g = lambda: «1¦2»\ndef f(a): return g()",
    "def one(): return 1\ndef two(): return 2\nT = [«one¦two»]\ndef f(a): return T[0]()",
    "def f(a): return a\n«¦f = str»",
    "class C: n = «1¦2»\ndef f(a): return C.n",
    "class C: n = 1\n«¦C.n = 2»\ndef f(a): return C.n",
    "class C(«int¦str»): pass\ndef f(a): return repr(C())",
    "from dataclasses import dataclass\n@dataclass\nclass C:\n «a: int\n b: int¦b: int\n a: int»"
    "\ndef f(a): return C(1, 2).a",
    "D = «staticmethod¦lambda g: str»\n@D\ndef f(a): return a",
    "class sys: exit = str\ndef f(a):\n sys.exit(a)\n return «1¦2»",
    "import types\nos = types.SimpleNamespace(abort=int)\ndef f(a):\n os.abort()\n return «1¦2»",
]
WARNED = [
    "def g(): return «1¦2»\ndef f(a): return g()",
    "def g(v=«1¦2»): return v\ndef f(a): return g()",
    "«¦def abs(v): return 5»\ndef f(a): return abs(a)",
    "N = «1¦2»\ndef h(): return N\ndef g(): return h()\ndef f(a): return g()",
    "def g(): return «1¦2»\nT = {0: g}\ndef f(a): return T[0]()",
    "T = []\ndef keep(g): T.append(g)\n@keep\ndef g(): return «1¦2»\ndef f(a): return T[0]()",
    "def d(g): return lambda a: «1¦2»\n@d\ndef f(a): return a",
    "T = []\nT.append(«1¦2»)\ndef f(a): return T",
    "T = []\nN = «1¦2»\nT.append(N)\ndef f(a): return T",
    "def g(): return «1¦2»\nT = []\nT.append(g())\ndef f(a): return T",
    "N = 0\ndef g():\n global N\n N = «1¦2»\ng()\ndef f(a): return N",
    "A = 1\n«B = A\nA = 2¦A = 2\nB = A»\ndef f(a): return B",
    "N = 1\n«N = 2\n¦»def f(a=N): return a\n«¦N = 2»",
    "from «math¦cmath» import *\ndef f(a): return repr(sqrt(4))",
    "class C:\n n = «1¦2»\n def m(self): return self.n" + METHOD,
    "class B: n = «1¦2»\nclass C(B):\n def m(self): return self.n" + METHOD,
    "class B: n = 1\nclass C(B):\n «pass¦n = 2»\n def m(self): return self.n" + METHOD,
    "class C:\n def __init__(self): self.n = «1¦2»\n def m(self): return self.n" + METHOD,
    "class C:\n @property\n def n(self): return «1¦2»\n def m(self): return self.n" + METHOD,
    "class C:\n def __len__(self): return «1¦2»\n def m(self): return len(self)" + METHOD,
    "class C:\n n = «1¦2»\n def m(self): return getattr(self, 'n')" + METHOD,
    "class C:\n __n = «1¦2»\n def m(self): return self._C__n" + METHOD,
    "import enum\nclass C(enum.Enum):\n «A = 1\n B = 2¦B = 2\n A = 1»\ndef f(a): return next(iter(C)).name",
    "N = «1¦2»\ndef f(a): return globals()['N']",
    "def g(): '«a¦b»'\ndef f(a): return g.__doc__",
    "import functools\n@functools.singledispatch\ndef f(a): return 0\n@f.register\ndef g(a: «int¦str»): return 1",
    "def f(a, b): return 1 if «a is not None and a > b¦a > b and a is not None» else 0",
    "def f(a, b): return 1 if «a and a > b¦a > b and a» else 0",
    "def f(a, b): return 1 if «a and 1 in b¦1 in b and a» else 0",
    "def f(a, b): return 1 if «a is None or a + 1 == b¦a + 1 == b or a is None» else 0",
    "def f(a, b): return 1 if «a and -a¦-a and a» else 0",
    "def f(a, b): return 1 if «a and a % 2¦a % 2 and a» else 0",
    "def f(a: int = None): return 1 if «a is None or a > 0¦a > 0 or a is None» else 0",
    "def f(a, b):\n «if a < b: pass¦pass»",
    "def f(a: int): return 1 if «a is not None and a > 0¦a > 0 and a is not None» else 0",
    "def f(a: int): return 1 if «a != None and a > 0¦a > 0 and a != None» else 0",
    "def f(a):\n if a: z = str(a)\n return 1 if «a and z¦z and a» else 0",
    "def f(a):\n if a: z = 1\n return 1 if «a and z¦z and a» else 0",
    "def f(a):\n for z in [a] * bool(a): pass\n return 1 if «a and z¦z and a» else 0",
    "def f(a):\n z = str(a)\n if not a: del z\n return 1 if «a and z¦z and a» else 0",
    "N = «1¦2»\ndef f(a): return f.__globals__['N']",
    "class B:\n def m(self): return self.__annotations__\nclass C(B):\n n: «int¦str»" + METHOD,
    "def f(*«a¦b»): return list(locals())",
    "def f(«a¦b», /): return list(vars())",
    "def f(*, «a=1, b=2¦b=2, a=1»): return list(locals())",
    "T = []\ndef f(a: T.append(«1¦2»)): return T",
    "T = []\ndef f(a)«¦ -> T.append(1)»: return T",
    "T = []\nn: T.append(«1¦2»)\ndef f(a): return T",
    "T = []\ndef g(v=T.append(«1¦2»)): pass\ndef f(a): return T",
    "def g(v=(N := «1¦2»)): pass\ndef f(a): return N",
    "T = [1, 2]\ndef f(*, «a=T.pop(), b=T.pop()¦b=T.pop(), a=T.pop()»): return a",
    "if not __name__: G = 1\ndef f(a): return 1 if «a and G¦G and a» else 0",
    "def g():\n global G\n G = 1\ndef f(a): return 1 if «a and G¦G and a» else 0",
    "G = 1\ndel G\ndef f(a): return 1 if «a and G¦G and a» else 0",
    "G: int\ndef f(a): return 1 if «a and G¦G and a» else 0",
    "def f(a):\n e = a\n try: -a\n except TypeError as e: pass\n return 1 if «a and e¦e and a» else 0",
    "def f(a):\n if a and (z := str(a)): pass\n return 1 if «a and z¦z and a» else 0",
    "def f(*«a¦b»): return f.__code__.co_varnames",
    "import contextlib\ndef f(a):\n with contextlib.suppress(TypeError): z = -a\n return 1 if «a and z¦z and a» else 0",
    "def f(a):\n for z in (): pass\n else: return 1 if «a and z¦z and a» else 0",
]
PLAIN = [
    "def f(a):\n if a: z = str(a)\n else: z = None\n return 1 if «a and z¦z and a» else 0",
    "def f(a):\n for z in [a]:\n  if «a and z¦z and a»: return 1",
    "def f(a«¦: int», b«¦: int»)«¦ -> int»:\n «¦'Says what it does.'»\n return a",
    "def f(a, *, «b=1, c=2¦c=2, b=1»): return a, b, c",
    "«import os\nimport sys¦import sys, re\nimport os.path»\ndef f(a): return os.sep",
    "«A = 1\nB = 2¦B: int = 0x2\nA = 1»\ndef f(a): return A + B",
    "«def g(): return 1\n¦»def f(a): return g()\n«¦def g(): return 1»",
    "def g(v):\n «if v: return 1\n return 2¦return 1 if v else 2»\ndef f(a): return g(a)",
    "class C:\n «n = 1\n ¦»def m(self): return self.n\n «¦n = 1»" + METHOD,
    "def f(a, b): return 1 if «a is None and b == 2¦b == 2 and a is None» else 0",
    "def f(a): return 1 if «a > 0 and a < 9¦a < 9 and a > 0» else 0",
    "def f(a, b):\n «if a is not None and a > b: return 1¦if a is None: return\n if a > b: return 1»",
    "def f(a):\n try: return a\n finally: return 1\n«¦import os»",
    "G = 0\ndef g():\n global G\n G = 1\ndef f(a): return 1 if «a and G and g¦g and G and a» else 0",
    "import sys\ndef f(a):\n if a == 9: sys.exit(1)\n «else: ¦»return a",
    "def f(*«a¦b»): return 1",
]


def behaviour(text):
    namespace, results = {"__name__": __name__}, []
    exec(text, namespace)
    for call in CALLS:
        try:
            results.append(eval(call, namespace))
        except Exception as error:
            results.append(type(error))
    return results


@pytest.mark.parametrize("text", DIFFERENT)
def test_a_declaration_that_differs_makes_the_function_differ(equiv, text):
    left, right = both(text)
    assert behaviour(left) != behaviour(right)
    finished = equiv("py", left, right, "--function", "f")
    assert finished.code == 1, finished.err


@pytest.mark.parametrize("text", WARNED)
def test_an_assumption_that_fails_is_told(equiv, text):
    left, right = both(text)
    assert behaviour(left) != behaviour(right)
    finished = equiv("py", left, right, "--function", "f", "--strict", "--json")
    assert finished.code == 3, finished.err
    assert finished.json["warnings"] and finished.json["functions"][0]["warnings"]


@pytest.mark.parametrize("text", PLAIN)
def test_a_faithful_refactoring_is_plainly_equivalent(equiv, text):
    left, right = both(text)
    assert behaviour(left) == behaviour(right)
    finished = equiv("py", left, right, "--strict")
    assert (finished.code, finished.err) == (0, ""), finished.out


def test_comparisons_of_annotated_numbers_cannot_raise(equiv):
    text = "def f(a: int, b: float): return 1 if «a > 0 and b * 2 < a¦b * 2 < a and a > 0» else 0"
    assert equiv("py", *both(text), "--strict").code == 0
    assert equiv("py", *both(text.replace(": float", "")), "--strict").code == 3


def test_a_global_that_a_chosen_function_does_not_reach_is_no_matter(equiv):
    texts = both("a = «1¦2»\ndef g(): return «a¦0»\ndef f(a): return a")
    finished = equiv("py", *texts, "--function", "f")
    assert (finished.out, finished.err) == ("f: equivalent\n", "")
    assert equiv("py", *texts, "--json").json["declarations"][0]["name"] == "a"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("import plugins.«one¦two»", "plugins.one"),
        ("«¦from . import patches»", ".patches"),
        ("from pydantic import BaseModel\nclass C(BaseModel):\n n: «int¦str»", "the annotations in `C`"),
    ],
)
def test_what_another_module_may_act_on_is_told(equiv, text, warning):
    finished = equiv("py", *both(text + "\ndef f(): return 1"), "--strict")
    assert finished.code == 3
    assert warning in finished.err


@pytest.mark.parametrize(
    "text", ["import fake as sys", "from fake import sys", "sys.exit = print", "setattr(sys, 'exit', print)"]
)
def test_an_exit_that_is_rebound_may_return(equiv, text):
    assert equiv("py", *both(text + "\ndef f():\n sys.exit()\n return «1¦2»")).code == 1


def test_a_script_evaluates_its_annotations(equiv):
    assert equiv("py", *both("n: print(«1¦2») = 0")).code == 1
    assert equiv("py", *both("n«¦: int» = 0"), "--strict").code == 0


def test_a_name_is_normalised_as_python_does(equiv):
    texts = both("class «\u212a¦K»:\n def «\ufb01¦fi»(self): return 1")
    assert equiv("py", *texts, "--strict").out == "K.fi: equivalent\n"
