import pytest

from tests.helpers.paths import ROOT

SAMPLES = ROOT / "samples" / "equiv"


def function(text):
    """Text before a `@` stands outside the function."""
    outside, _, body = text.rpartition("@")
    return f"{outside}\nint f(int a, int b, unsigned u, double d, char *s) {{\n{body}\n}}\n"


SAME = [
    ("g(0x10, 020, 0b10000, 16UL, 'A', '\\n');", "g(16, 16, 16, 16, 65, 10);"),
    ("/* a */ g( (a) +b ); // b", "g(a + b);"),
    ("if (a && b) p();", "if (b) { if (a) p(); }"),
    ("if (a != b) p(); else q();", "if (b == a) q(); else p();"),
    ("if (a >= b) p();", "if (!(b > a)) p();"),
    ("if (a <= 9) p();", "if (10 > a) p();"),
    ("if (s == NULL) p();", "if (!s) p();"),
    ("if (s != (char *)0x0) p();", "if (s) p();"),
    ("if (g() && h()) p();", "if (g()) if (h()) p();"),
    ("if (g() < 0 || h()) p();", "if (g() < 0) p(); else if (h() != 0) p();"),
    ("if (g()) {}", "(void)g();"),
    ("if (pbool(1) && pbool(2)) p();", "if (pbool(0x2) && pbool(1) && pbool(1)) p();"),
    ("while ((a = g()) != EOF) p();", "for (;;) { a = g(); if (a == EOF) break; p(); }"),
    ("while (a = g(), 0 < a) p();", "a = g(); while (a > 0) { p(); a = g(); }"),
    ("while (--a) p();", "again: --a; if (a) { p(); goto again; }"),
    ("do { if (a) continue; p(); } while (b);", "top: if (!a) p(); if (b) goto top;"),
    ("for (g(); a; h()) { if (b) continue; p(); }", "g(); while (a) { if (!b) p(); h(); }"),
    ("a ? p() : q(); b || p();", "if (a) p(); else q(); if (!b) p();"),
    ("return g() ? a : b;", "if (g()) return a; return b;"),
    ("int c = a ? 1 : h(); g(c);", "int c; if (a) c = 1; else c = h(); g(c);"),
    ("return a < b;", "if (a < b) return 1; return 0;"),
    (
        "switch (a) { case 1: p(); case 2: q(); break; default: r(); }",
        "if (a == 2) q(); else if (a == 1) { p(); q(); } else r();",
    ),
    ("switch (g()) { default: r(); break; case 1: p(); }", "if (g() == 1) p(); else r();"),
    ("switch (a) { case X: p(); break; case Y: q(); }", "if (a == Y) q(); else if (X == a) p();"),
    ("while (a) switch (b) { case 1: continue; case 2: break; }", "while (a);"),
    ("int done = 0; while (!done) { p(); if (a) done = 1; }", "do p(); while (!a);"),
    (
        "int r = 0; if (g()) { r = -1; goto out; } p(); out: q(); return r;",
        "if (g()) { q(); return -1; } p(); q(); return 0;",
    ),
    ("bool t = false; if (a) t = true; if (t) p();", "bool t = a == 0; if (!t) p();"),
    (
        "enum S {A, B, C};@enum S t = A; while (t != C) switch (t) { case A: p(); t = B; break; case B: q(); t = C; }",
        "p(); q();",
    ),
    ("int n, g(void);@if (n <= 3) return g() ? n : a;", "extern int n;@if (n <= 3) return g() ? n : a;"),
    ("int g(void);@if (g() >= a) return b ? g() : a;", "if (g() >= a) return b ? g() : a;"),
    ("char cVar1; cVar1 = pbool(1); if (cVar1 != '\\0') p();", "if (pbool(1)) p();"),
    ("bool bVar1; bVar1 = g(); if (bVar1) p();", "if (g()) p();"),
    ("int unused = 0; (void)unused; p();", "p();"),
    ("if (a) { exit(1); p(); }", "if (a) exit(1);"),
    (
        "#define TRY(x) do { if ((x) < 0) goto fail; } while (0)\n@TRY(g()); return 0; fail: return 1;",
        "if (g() < 0) return 1; return 0;",
    ),
    ("#include <x.h>\n#define N (2 * 8)\n@g(N);", "enum { M = 15, N };@g(N);"),
    ("#if 0\nit's off\n#else\np();\n#endif", "p();"),
    ("int byte = g(); h(byte);", "int byte; byte = g(); h(byte);"),
    ("static int volatile_free;@if (volatile_free && volatile_free) p();", "if (volatile_free) p();"),
    ("[[maybe_unused]] int c __attribute__((unused)); if (__builtin_expect(a, 0)) p();", "if (a) p();"),
]
DIFFERENT = [
    ("g(010);", "g(10);"),
    ('g("a/*b*/");', 'g("a");'),
    ("g(a - (b - 1));", "g(a - b - 1);"),
    ("g(1 << a);", "g(1L << a);"),
    ("if (a < 1) p();", "if (a < 1u) p();"),
    ("if (u == -1) p();", "if (u == -1L) p();"),
    ("if (u <= -1) p();", "if (u < 0) p();"),
    ("if (u == -1) p(); else if (u == 0xffffffff) q();", "if (u == 0xffffffff) q(); else if (u == -1) p();"),
    ("if (a == X) p(); else if (a == Y) q();", "if (a == Y) q(); else if (a == X) p();"),
    ("if (d < 1) p(); else q();", "if (d >= 1) q(); else p();"),
    ("if (d <= 9) p();", "if (d < 10) p();"),
    ("if (x < y) p(); else q();", "if (x >= y) q(); else p();"),
    ("if (g() && h()) p();", "if (h() && g()) p();"),
    ("if (g() && g()) p();", "if (g()) p();"),
    ("if (g() && a) p();", "if (a && g()) p();"),
    ("if (g()) {}", ""),
    ("if (pbool(a)) {}", ""),
    ("if (a++) {}", ""),
    ("if (a++) p();", "a++; if (a) p();"),
    ("if (a) { p(); q(); } else p();", "p(); if (a) q();"),
    ("volatile int v;@if (v && v) p();", "volatile int v;@if (v) p();"),
    ("struct r { volatile int v; };@if (w->v) {}", "struct r { volatile int v; };@"),
    ("if (*(volatile int *)s) {}", ""),
    ("switch (a) { case 1: p(); case 2: q(); }", "switch (a) { case 1: p(); break; case 2: q(); }"),
    ("switch (g()) { case 1: p(); break; case 2: q(); }", "if (g() == 1) p(); else if (g() == 2) q();"),
    ("while (a) { switch (b) { case 1: break; } p(); }", "while (a) { if (b == 1) break; p(); }"),
    ("for (; a; h()) { if (b) continue; p(); }", "while (a) { if (b) continue; p(); h(); }"),
    ("return 1;", "return 2;"),
    ("return a;", "return;"),
    ("int r = 1; return r;", "int r = 2; return r;"),
    ("int c; c = 16;", "int c; c = 17;"),
    ("int t = 0; g(&t); if (t) p();", "int t = 0; g(&t);"),
    ("int t = 0; g((T)&t); if (t) p();", "int t = 0; g((T)&t);"),
    ("int t = 1; g(t);", "int t = 2; g(t);"),
    ("int t = 0; t++; if (t) p();", "int t = 0; t++;"),
    ("t = 0; g(); if (t) p();", "t = 0; g();"),
    ("static int t = 0; if (t) p(); t = 1;", ""),
    ("static int t = 0; g(t);", "static int t = 1; g(t);"),
    ("volatile int t = 0; if (t) p();", ""),
    ("int t; if (a) t = 1; if (t) p();", "if (a) p();"),
    ("unsigned char t = 256; if (t) p();", "p();"),
    ("unsigned t = 1; if (t > -1) p();", "p();"),
    ("flag_t t = 2; if (t == 2) p();", "p();"),
    ("int t = 0; { int t = 1; } if (t) p();", "p();"),
    ("{ int c = g(); } h(c);", "int c = g(); h(c);"),
    ("int c = g(); { int c = h(); p(c); } p(c);", "int c = g(); { c = h(); p(c); } p(c);"),
    ("int c = g(); if (c < 0) p();", "unsigned c = g(); if (c < 0) p();"),
    ("long c = b ? a : u; g(c);", "long c; if (b) c = a; else c = u; g(c);"),
    ("int v[a++];", ""),
    ("g((short)a);", "g((char)a);"),
    ("typedef short T;@g((T)a);", "typedef char T;@g((T)a);"),
    ("#define N 3\n@g(N);", "#define N 4\n@g(N);"),
    ("#define STOP return 0\n@STOP; p();", "#define STOP\n@STOP; p();"),
    ("enum { A, B };@g(A);", "enum { B, A };@g(A);"),
    ("enum { A = sizeof(int), B };@g(B);", "enum { A = sizeof(long), B };@g(B);"),
    ("const int n = 3;@g(n);", "const int n = 4;@g(n);"),
    ("void exit(int c) {}@exit(1); p();", "void exit(int c) {}@exit(1);"),
    ("for (;;) { p(); if (a) exit(0); }", "for (;;) { q(); if (a) exit(0); }"),
    ("g(*s)(a);", ""),
    ("bool t = pbool(1); q(); if (t) p();", "q(); if (pbool(1)) p();"),
    ("char t = g(); if (t) p();", "if (g()) p();"),
    ('g("%" PRIu64 "x", a);', 'g("%" PRIu32 "x", a);'),
    ('g(LEVEL "x");', 'g("LEVELx");'),
    ("for_each(s, l) { p(); break; }", "for_each(s, l) p();"),
    ("// \\\np();", "p();"),
]
WITHOUT_HEADERS = [
    "FILE *f(Config *c, const Name n, T **t) { Item *i, *j; Size k = (Size)n; return (FILE *)g(i, j, k); }",
    "static API result_t WINAPI f(void) { for (iter_t i = 0; i < sizeof(rec_t); i++) g((rec_t)-i); }",
    "int f(a, s) Byte *s; int a; { return g(a, s); }",
    "f() { return 1; }",
    "void (*f(int n, void (*h)(int)))(int) { return h; }",
    "MODULE(x)\nint f(Lock *l) __releases(l) { g(va_arg(l, int), container_of(l, struct s, m)); }",
    "int table[] = { 1, 2 }; struct s { int a; } v = { 1 }; UNREADABLE <thing>; struct s f(void) { return v; }",
    "undefined8 f(undefined4 param_1, code *param_2) { uint uVar1; byte abStack_18 [8];"
    " uVar1 = (uint)(byte)param_1; (*param_2)(uVar1, *(undefined *)(abStack_18 + 1)); LAB_001: return 0; }",
    "__int64 __fastcall f(__int64 a1, unsigned __int8 a2) { _DWORD *v2 = (_DWORD *)a1; return *v2 + 1i64; }",
    '#ifndef H\n#define H\n#ifdef __cplusplus\nextern "C" {\n#endif\n'
    '# 1 "x.c"\nint f(void) { return 1\'000; }\n#endif',
]
REFUSED = [
    ("if (setjmp(env)) p();", "return twice"),
    ('asm volatile ("nop");', "assembly"),
    ("a = ({ if (b) return 1; 2; });", "statement inside an expression"),
    ("goto *s;", "cannot read this as C"),
    ("WITH(s) { p(); }", "cannot read this as C"),
    ("CHECK(g()); return 0; fail: p();", "a macro from a header may jump"),
    ("BEGIN_UNSAFE g(a);", "a type or a macro"),
    ("RETURN a;", "a type or a macro"),
    ("int c __attribute__((cleanup(g)));", "cleanup"),
    ('#include "body.inc"', "not read"),
    ("#pragma omp parallel\np();", "parallel"),
    ("goto missing;", "no label"),
    ("here: here: goto here;", "twice"),
    ("break;", "outside"),
    ("switch (a) { case 1: continue; }", "outside"),
    ("case 1: p();", "outside"),
    ("g(a];", "expected `)`"),
    ("/* open", "never closed"),
    ("#define X(n) n\nX(1, 2);", "takes 1"),
]


@pytest.mark.parametrize(("left", "right"), SAME)
def test_equivalent(equiv, left, right):
    finished = equiv("c", function(left), function(right))
    assert (finished.code, finished.err) == (0, ""), finished.out


@pytest.mark.parametrize(("left", "right"), DIFFERENT)
def test_different(equiv, left, right):
    finished = equiv("c", function(left), function(right))
    assert finished.code == 1, finished.err


@pytest.mark.parametrize(("body", "cause"), REFUSED)
def test_refused_with_its_line(equiv, body, cause):
    finished = equiv("c", function(body), function("p();"))
    assert finished.code == 2
    assert cause in finished.err
    assert finished.err.startswith("a.c:4:" if "X(1" in body else "a.c:3:")


@pytest.mark.parametrize("text", WITHOUT_HEADERS)
def test_reads_c_without_its_headers(equiv, text):
    head, _, tail = text.rpartition("}")  # With an empty statement, so that the function is parsed.
    finished = equiv("c", text, f"{head};}}{tail}")
    assert (finished.out, finished.err) == ("f: equivalent\n", "")


def test_parameters_go_by_position(equiv):
    finished = equiv("c", "int f(int a, int b) { return a - b; }", "int f(int b, int a) { return a - b; }")
    assert finished.code == 1
    assert "declared differently" in finished.out


@pytest.mark.parametrize(
    ("left", "right", "options"),
    [
        ("if (g(a) && h(a)) p();", "if (h(a) && g(a)) p();", ["--pure", "g,h"]),
        ("if (a) die(); p();", "if (a) die(); else p();", ["--no-return", "die"]),
        ("#ifdef X\np();\n#endif", "p();", ["-D", "X"]),
        ("#if X > 1\np();\n#endif", "", ["-U", "X"]),
        ("CHECK(a); p();", "if (a) p();", ["-D", "CHECK(x)=if (!(x)) return"]),
    ],
)
def test_the_user_can_explain_names(equiv, left, right, options):
    assert equiv("c", function(left), function(right)).code != 0
    assert equiv("c", function(left), function(right), *options).code == 0


def test_a_pure_call_keeps_the_effects_of_its_arguments(equiv):
    assert equiv("c", function("if (g(a++)) {}"), function(""), "--pure", "g").code == 1


@pytest.mark.parametrize(
    ("left", "right", "warning"),
    [
        ("if (s && *s) p();", "if (*s && s) p();", "b.c:3:1: warning: a fault in `*s`"),
        ("if (b < 32 && a << b) p();", "if (a << b && b < 32) p();", "a fault in `a << b`"),
        ("for (;;) p();", "for (;;) q();", "--infinite"),
        ("LOG(a);", "{ LOG(a); }", "as a macro could: LOG"),
        ("for_each(s, l) { if (a) continue; p(); }", "for_each(s, l) if (!a) p();", "could: for_each"),
        ("int c = g(); h(c);", "undefined4 c = g(); h(c);", "`undefined4`"),
    ],
)
def test_equivalent_says_what_it_assumed(equiv, left, right, warning):
    finished = equiv("c", function(left), function(right))
    assert finished.code == 0
    assert warning in finished.err


def test_many_flags_that_both_sides_keep_do_not_multiply(equiv, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.EQUIV_ASSIGNMENTS", 200)
    body = "".join(f"int t{n} = 0; if (o{n}) t{n} = 1;" for n in range(30))
    body += "".join(f"if (t{n}) p({n});" for n in range(30))
    assert equiv("c", function(body), function(f"do {{ {body} }} while (0);")).code == 0
    finished = equiv("c", function(body), function(body + "q();"))
    assert finished.code == 1
    assert "taken as data" in finished.err


def test_a_flag_that_is_data_on_one_side_is_not_the_difference(equiv):
    texts = (
        function("int t = 0; if (a) t = 1; if (t) p();"),
        function("int t = 0; if (a) t = 1; if (t) p(t);"),
    )
    assert equiv("c", *texts, "--json").json["witness"]["difference"]["right"]["action"] == "p(t)"


def test_a_long_chain_of_else_if_is_a_switch(equiv):
    chain = " else ".join(f"if (a == {n}) p({n});" for n in range(500))
    cases = "".join(f"case {n}: p({n}); break;" for n in reversed(range(500)))
    assert equiv("c", function(chain), function(f"switch (a) {{ {cases} }}")).code == 0


def test_limits_refuse_quickly(equiv, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.C_MACRO_TOKENS", 10_000)
    monkeypatch.setattr("sabs.support.limits.NESTING", 100)
    bomb = "".join(f"#define M{n} M{n + 1} M{n + 1}\n" for n in range(60)) + "@M0"
    for body in (bomb, "a = " + "- " * 200 + "b;"):
        finished = equiv("c", function(body), function(""))
        assert finished.code == 2
        assert "limit" in finished.err


def test_a_function_with_gotos_is_its_structured_rewrite(sabs):
    assert (
        sabs("equiv", SAMPLES / "settings_goto.c", SAMPLES / "settings_structured.c", "--infinite").code == 0
    )


@pytest.mark.parametrize("other", ["settings_goto.c", "settings_structured.c"])
def test_a_misplaced_label_is_found(sabs, other):
    witness = sabs("equiv", SAMPLES / other, SAMPLES / "settings_misplaced.c", "--json").json["witness"]
    for side, name, text in (
        ("left", other, "free(line)"),
        ("right", "settings_misplaced.c", "fclose(file)"),
    ):
        outcome = witness["difference"][side]
        assert outcome["action"] == text
        assert text in (SAMPLES / name).read_text().splitlines()[outcome["line"] - 1]


def test_figures_1_and_4_of_the_paper(sabs):
    structured = SAMPLES / "figure1_while.c"
    assert sabs("equiv", structured, SAMPLES / "figure1_goto.c").code == 0
    assert sabs("equiv", structured, SAMPLES / "figure1_goto.c", "--infinite").code == 1
    assert sabs("equiv", structured, SAMPLES / "figure4_goto.c").code == 1
