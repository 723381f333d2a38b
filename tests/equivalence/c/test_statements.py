"""Random C with every kind of jump does the same when compiled and when translated."""

import os
import shutil
import subprocess
from random import Random

import pytest

from sabs.equivalence.c import reader
from sabs.equivalence.c.preprocessing.directive_outline import Outline
from sabs.equivalence.c.preprocessing.preprocessor import preprocess
from sabs.equivalence.reader_interface import UserDeclarations
from sabs.support.file_reading import source_from_text
from tests.equivalence import blinded

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
FUNCTIONS = 3 * int(os.environ.get("SABS_EXAMPLES", "25"))
SEEDS, LONGEST = 6, 30
HARNESS = r"""
#include <setjmp.h>
#include <stdio.h>
static jmp_buf stop;
static long long seed, now, fuel;
static void burn(void) { if (--fuel < 0) longjmp(stop, 1); }
static int pbool(int n) {
    long long x = seed * 7919 + now * 104729 + n * 1299709LL + 12345;
    return x * x % 1000003 / 7 % 2;
}
static int act(int n) { printf("%d ", n); if (++now > LONGEST) longjmp(stop, 1); return 0; }
static int ask(int n) { act(n); return pbool(n); }
static void go(int (*f)(void)) {
    for (seed = 0; seed < SEEDS; seed++) {
        now = 0, fuel = 5000;
        if (setjmp(stop)) puts("cut"); else printf("%d\n", f());
    }
}
#define BURN burn();
"""


class Generator:
    def __init__(self, seed):
        self.random = Random(seed)
        self.labels = ["one", "two"]

    def function(self, name):
        body = self.block(3, False, None)
        labels = "".join(f"{label}: BURN;" for label in self.labels)
        return f"int {name}(void) {{ int x = 0; _Bool y = 1; {body} {labels} if (y) act(0); return x; }}\n"

    def block(self, depth, in_loop, cases):
        return (
            "{"
            + " ".join(self.statement(depth, in_loop, cases) for _ in range(self.random.randint(1, 3)))
            + "}"
        )

    def statement(self, depth, in_loop, cases):
        random, prefix = self.random, ""
        if self.labels and random.random() < 0.1:
            prefix = f"{self.labels.pop()}: BURN;"
        while cases and random.random() < 0.4:
            prefix += cases.pop() + ":"
        kind = random.randrange(9) if depth else 9
        condition = self.condition(2)
        if kind < 2:
            otherwise = f"else {self.block(depth - 1, in_loop, cases)}" if kind else ""
            return f"{prefix} if ({condition}) {self.block(depth - 1, in_loop, cases)} {otherwise}"
        if kind < 4:
            body = f"{{ BURN {self.block(depth - 1, True, cases)} }}"
            head = f"for ({self.effect()}; {condition}; {self.effect()})"
            return prefix + random.choice(
                [f"while ({condition}) {body}", f"do {body} while ({condition});", head + body]
            )
        if kind == 4:
            inner = random.sample(["case 0", "case 1", "default"], 3)
            subject = random.choice(["x", "y", "ask(7)", "pbool(1)"])
            return f"{prefix} switch ({subject}) {self.block(depth - 1, in_loop, inner)}"
        jumps = ["goto one", "goto two", "return x", f"return !{condition}", f"return {condition} ? 3 : x"]
        jumps += ["break", "continue"] * 3 * in_loop + ["break"] * 3 * (cases is not None)
        return f"{prefix} {random.choice(jumps) if random.random() < 0.25 else self.effect()};"

    def effect(self):
        random = self.random
        action, condition = f"act({random.randrange(5)})", self.condition(0)
        assignments = [f"x = {random.randrange(-1, 3)}", f"y = !{condition}", f"x = {condition} ? 1 : 2"]
        return random.choice(
            [action] * 4 + assignments + [f"{condition} && {action}", f"{condition} ? {action} : act(9)"]
        )

    def condition(self, depth):
        random = self.random
        if depth and random.random() < 0.5:
            a, b, c = (self.condition(depth - 1) for _ in range(3))
            shapes = [
                f"{a} && {b}",
                f"{a} || {b}",
                f"!{a}",
                f"{a} ? {b} : {c}",
                f"({self.effect()}), {a}",
                f"!{a} == 0",
            ]
            return f"({random.choice(shapes)})"
        relation, number = random.choice(["==", "!=", "<", "<=", ">", ">="]), random.randrange(-1, 3)
        flags = [
            "x",
            "y",
            f"(x {relation} {number})",
            f"({number} {relation} x)",
            f"((x = 1) {relation} {number})",
        ]
        return random.choice(
            [f"pbool({random.randrange(3)})"] * 4 + [f"ask({random.randrange(3)})"] * 2 + flags
        )


def test_translated_functions_run_like_compiled_ones(tmp_path):
    text = "".join(Generator(seed).function(f"f{seed}") for seed in range(FUNCTIONS))
    main = "int main(void) {" + "".join(f"go(f{seed});" for seed in range(FUNCTIONS)) + "}"
    (tmp_path / "all.c").write_text(HARNESS + text + main)
    options = [f"-DSEEDS={SEEDS}", f"-DLONGEST={LONGEST}", "-w"]
    subprocess.run(["gcc", *options, "all.c", "-o", "all"], cwd=tmp_path, check=True)
    lines = iter(
        subprocess.run([tmp_path / "all"], capture_output=True, text=True, check=True).stdout.splitlines()
    )
    finished = 0
    for name, program in blinded.translated(reader, "#define BURN\n" + text).items():
        for seed in range(SEEDS):
            expected, found = next(lines).split(), blinded.trace(program, seed, LONGEST)
            assert (found is None) == (expected[-1] == "cut"), name
            assert found is None or list(map(str, found)) == expected, name
            finished += found is not None
    assert finished > FUNCTIONS * SEEDS / 2


@pytest.mark.parametrize(
    "text",
    [
        "#define A B\n#define B A\nA B",
        "#define f(a) a*g\n#define g(a) f(a)\nf(2)(9)",
        "#define J(a,b) a ## b\n#define K(a,b) J(a,b)\n#define N 1\nJ(x,N) K(x,N) J(,y) J(y,) J(,) J(+,=)",
        "#define T(a,b,c) [a ## b ## c]\nT(1,,3) T(,,3) T(1,,) T(,2,) T(,,)",
        '#define S(a) #a\n#define X(a) S(a)\n#define N 4\nS( a  +b ) X(N + N) S("q\\n") S()',
        "#define L(f, ...) g(f, ## __VA_ARGS__)\n#define M(a...) h(a)\nL(1) L(1, 2, (3, 4)) M() M(1, 2)",
        "#define E()\n#define F (x)\n#define G(x) x\nE() F G G\n(1) G(G(G(2)))",
        "#define N 1\nN\n#undef N\nN\n#define N \\\n 2 /* a\nb */ 3 // c \\\n d\nN",
        "#define V 3\n#if V > 2 && defined V && !defined(W)\na\n#elif 1\nb\n#else\nc\n#endif",
        "#if 0\ndon't\n#if 1\na\n#else\nb\n#endif\n#elif 010 == 8 && 'a' == 97 && (1 ? 2 : 3) << 1 == 4\nc\n#endif",
    ],
)
def test_macros_expand_as_gcc_expands_them(text):
    def tokens(text):
        return [
            token.text
            for token in preprocess(Outline(source_from_text(text, "a.c")), UserDeclarations()).tokens
        ]

    expanded = subprocess.run(
        ["gcc", "-E", "-P", "-"], input=text, capture_output=True, text=True, check=True
    )
    assert tokens(text) == tokens(expanded.stdout)
