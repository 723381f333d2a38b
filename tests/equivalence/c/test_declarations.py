"""Pairs of C files that differ outside the control flow of `f`. gcc says which of them behave alike."""

import shutil
import subprocess

import pytest

from tests.equivalence.twins import both

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
HEADERS = {
    "kernel.h": """
typedef unsigned char u8;
typedef unsigned u32;
extern int held, shared;
static inline void drop(int *lock) { held = 0; }
static inline int take(int *lock) { return held = 1; }
#define guard(kind) int kind##_ __attribute__((cleanup(drop))) = take
#define hold(kind) guard(kind)
#define lock_guard(lock) guard(mutex)(lock)
#define with_lock(lock) guard(mutex)(lock)
#define take_lock(lock) guard(mutex)(lock)
#define grab(lock) guard(mutex)(lock)
#define ticket __attribute__((cleanup(drop))) int
#define stringify(text) #text
#define TEXT(text) #text
#define __iomem
#define __user
#define FAR
#define local static
#define __maybe_unused
#define __short short
#define DEFINE_COUNT(name, n) int name = n
#define level() LEVEL
#define __packed __attribute__((packed))
#define z_const const
#define my_static static
#define scoped_lock __attribute__((cleanup(drop))) int
#ifdef WIDE
typedef long word;
#else
typedef char word;
#endif
""",
    "one.h": "#define K 1\n",
    "undo.h": "#undef K\nenum { K = 5 };\n",
    "two.h": "#define K 2\n",
    "wide.h": "#define WIDE\n",
}
DRIVER = "int held, shared = 7; int f(int); int printf(const char *, ...);"
DRIVER += 'int main(void) { for (int x = -1; x < 3; x++) printf("%d ", f(x)); }'
KERNEL = '#include "kernel.h"\n'
ONE_TWO = "static int one(void) { return 1; } static int two(void) { return 2; }\n"


def returns(expression, before=""):
    return f"\nint f(int x) {{ {before} return {expression}; }}\n"


DIFFERENT = [
    "struct s { int «a, b¦b, a»; };" + returns("v.a", "struct s v = {1, 2};"),
    "typedef struct s T; struct s { «int¦char» a; };" + returns("sizeof(T)"),
    "typedef struct { int «a, b¦b, a»; } T; static T v = {1, 2};" + returns("v.a"),
    "struct i { «int¦char» a; }; struct o { struct i i; };" + returns("sizeof(struct o)"),
    "«struct¦union» s { int a, b; }; static «struct¦union» s v;" + returns("v.b", "v.a = 1;"),
    "struct s { unsigned a : «1¦2»; } v;" + returns("v.a", "v.a = 3;"),
    "struct «¦__attribute__((packed))» s { char c; int a; };" + returns("sizeof(struct s)"),
    "struct s { char c; «¦_Alignas(16)» int a; };" + returns("sizeof(struct s)"),
    "#pragma pack(«1¦2»)\nstruct s { char c; int a; };" + returns("sizeof(struct s)"),
    '«¦_Pragma("pack(1)")» struct s { char c; int a; };' + returns("sizeof(struct s)"),
    "typedef int T «¦__attribute__((mode(QI)))»;" + returns("sizeof(T)"),
    "enum e { «¦Z = -1,» A = 0 }; static enum e v;" + returns("v - 1 < 0"),
    "enum { «A, B¦B, A» }; static int t[] = {A};" + returns("t[0]"),
    "static int t[] = {1, «2¦3»}, *p = t, **q = &p;" + returns("(*q)[1]"),
    "static int t[«2¦3»], *p = t + sizeof t;" + returns("p - t"),
    "static «int¦char» t[] = {1, 2}; static char *p = (char *)t;" + returns("p[1]"),
    "static int n«¦ = 1»;" + returns("n"),
    'static const char *t[] = {"a", "«b¦c»"}, **p = t;' + returns("*p[1]"),
    "static int t[3] = {[«1¦2»] = 5}, *p = t;" + returns("p[1]"),
    "#define N «1¦2»\nstatic int t[] = {N}, *p = t;" + returns("*p"),
    "static «signed¦unsigned» char c = -1; static void *p = &c;" + returns("p && c < 0"),
    ONE_TWO + "static struct { int (*r)(void); } o = {.r = «one¦two»}, *p = &o;" + returns("p->r()"),
    ONE_TWO + "static int (*t[])(void) = {«one, two¦two, one»}, (**p)(void) = t;" + returns("p[0]()"),
    "«¦#define NDEBUG»\n#include <assert.h>" + returns("x", "assert(++x + 5);"),
    "«#define NDEBUG\n#include <assert.h>¦#include <assert.h>\n#define NDEBUG»"
    + returns("x", "assert(++x + 5);"),
    KERNEL + returns("x + held", "«{¦» guard(mutex)(&x); x += held; «}¦»"),
    KERNEL + returns("x", "{ guard(mutex)(&x); «if (held) x++; }¦} if (held) x++;»"),
    "«¦\n»static int n = __LINE__, *p = &n;" + returns("*p"),
    "#ifdef A\n#define N «1¦2»\n#else\n#define N 0\n#endif" + returns("N"),
    "#if A && B\nstatic int t[] = {«1¦2»};\n#else\nstatic int t[1];\n#endif\nstatic int *p = t;"
    + returns("*p"),
    returns("x", "\n#ifdef «A¦Z»\nx++;\n#endif\n"),
    returns("x", "\n#if A\n«¦goto out;»\n#endif\n#if B\nx++;\n#endif\n goto out; out:"),
    returns("x\n#ifdef A\n«+¦-» 1\n#endif\n"),
    "#if A\n#define M(v) N(v)\n#else\n#define M(v) 0\n#endif\n#if !Z\n#define N(v) v«¦ + 1»\n#endif"
    + returns("M(x)"),
    "#ifdef A\ntypedef float T;\n#else\ntypedef int T;\n#endif"
    + returns("0", "T v = 0.0 / (x - x * 1.0); if («v >= 1¦!(v < 1)») return 1;"),
    '#define N «1¦3»\n#pragma push_macro("N")\n#undef N\n#define N 2\n#pragma pop_macro("N")' + returns("N"),
    '#undef K\n#include "one.h"' + returns("x", "\n#ifdef K\n«x++¦x--»;\n#endif\n"),
    returns("sizeof a > sizeof b", "int n = 1; «int a[n]; n++; int b[n];¦int b[n]; n++; int a[n];»"),
    "static int n; static int g(void) { return ++n; }" + returns("«g() < g()¦g() > g()»"),
]
WARNED = [
    KERNEL + "struct s { char c; int a; } «¦__packed»;" + returns("sizeof(struct s)"),
    KERNEL + "struct «¦__packed» s { char c; int a; };" + returns("sizeof(struct s)"),
    KERNEL + "struct __packed s { char c; «int¦char» a; };" + returns("sizeof(struct s)"),
    KERNEL + returns("x + held", "«{¦» scoped_lock l = take(&x); x += held; «}¦»"),
    KERNEL + returns("0", "int my_static first = 1; «if (first)¦» { first = 0; return 1; }"),
    '«#include "wide.h"\n¦»' + KERNEL + '«¦#include "wide.h"»' + returns("sizeof(word)"),
    '#include "one.h"\n«¦#undef K\nextern int K __asm__("shared");»' + returns("K"),
    "#line «10¦20»" + returns("__LINE__"),
    ONE_TWO + 'int g(void) __attribute__((alias("«one¦two»")));' + returns("g()"),
    "static int g(void) { return «1¦2»; }" + returns("g()"),
    "static int h(void) { return «1¦2»; } static int g(void) { return h(); }" + returns("g()"),
    "static int g(«int¦char» v) { return v; }" + returns("g(300)"),
    "static «int¦char» g(void) { return 300; }" + returns("g()"),
    "static int t[] = {«1¦2»}; static int g(void) { return *t; }" + returns("g()"),
    "static int g(void) { return «1¦2»; } static int (*p)(void) = g;" + returns("p()"),
    "static int g(void) { return «1¦2»; } static int (*p)(void);"
    "__attribute__((constructor)) void set(void) { p = g; }" + returns("(*p)()"),
    "static int n; «¦__attribute__((constructor))» void set(void) { n = 1; }" + returns("n"),
    "static int n; __attribute__((constructor)) void set(void) { n = «1¦2»; }" + returns("n"),
    returns("v.a", "struct s { int «a, b¦b, a»; } v = {1, 2};"),
    KERNEL + returns("s", "«u32¦u8» s = 256;"),
    KERNEL + "static «u32¦u8» s = 256;" + returns("s"),
    KERNEL + "static DEFINE_COUNT(n, «1¦2»);" + returns("n"),
    '«static int shared;¦#include "kernel.h"»' + returns("shared"),
    KERNEL + returns("sizeof n", "int «¦__short» n;"),
    KERNEL + returns("x + held", "«{¦» hold(mutex)(&x); x += held; «}¦»"),
    KERNEL + returns("x + held", "«{¦» lock_guard(&x); x += held; «}¦»"),
    '#include "«one¦two».h"' + returns("K"),
    "#include <«one¦two».h>" + returns("K"),
    "«¦#define WIDE»\n" + KERNEL + returns("sizeof(word)"),
    "«#define WIDE\n¦»" + KERNEL + "«¦#define WIDE»" + returns("sizeof(word)"),
    KERNEL + "#define LEVEL «1¦2»" + returns("level()"),
    "«¦\n»" + returns("__LINE__"),
    "«¦int n = __COUNTER__;»" + returns("__COUNTER__"),
    KERNEL + returns("x + held", "«{¦» with_lock(&x); x += held; «}¦»"),
    KERNEL + returns("x + held", "«{¦» grab(&x); x += held; «}¦»"),
    KERNEL + returns("x + held", "«{¦» ticket t = take(&x); x += held; «}¦»"),
    KERNEL + returns("x + held", "«do {¦» take_lock(&x); x += held; «} while (0);¦»"),
    KERNEL + returns("x + held", "if (x) { with_lock(&x); «¦return x + held;» }"),
    returns("__alignof__(v)", "«¦_Alignas(64)» char v;"),
    "#include <stdalign.h>" + returns("__alignof__(v)", "alignas(«32¦64») char v;"),
    KERNEL + returns("sizeof stringify(«x+1¦x + 1»)"),
    KERNEL + "#define N 100" + returns("sizeof stringify(«N¦100»)"),
    KERNEL + "#define SIZE(v) sizeof TEXT(v)" + returns("SIZE(«16¦0x10»)"),
    '#define K 1\n#include "undo.h"' + returns("«K¦1»"),
    '#define K 1\n#include "undo.h"' + returns("x", "\n#ifndef K\nx«++¦--»;\n#endif\n"),
    "static «¦const» char *p;" + returns("_Generic(p, char *: 1, default: 2)"),
]
PLAIN = [
    KERNEL + returns("0", "z_const char FAR * FAR *p = 0; «if (!p) return x;¦if (p) ; else return x;»"),
    "static int «a = 1, b = 2¦b = 0x2; static int a = 1»;" + returns("a + b"),
    "«¦static int g(int value);» static int g(int v) { return v; }" + returns("g(x)"),
    "int abs(int «a¦b»);" + returns("abs(x)"),
    "struct s { «int a, b;¦int a; signed int b;» };" + returns("v.a", "struct s v = {1, 2};"),
    "«¦typedef int T;» struct s { «int¦T» a; } v;" + returns("v.a"),
    "«#define N 2¦enum { N = 2 };»\nstatic int t[N] = {1, N«¦,»}, *p = t;" + returns("p[1]"),
    "enum e { A, B«¦, C» }; static enum e v = B;" + returns("v == B"),
    "static «¦const» int t[] = {1, 2};" + returns("t[1]"),
    "static int n«¦ = 0»;" + returns("n"),
    "«¦static int unused = 3; struct other { int a; };»" + returns("x"),
    "«#include <stdlib.h>\n#include <string.h>¦#include <string.h>\n#include <stdio.h>\n#include <stdlib.h>»"
    + returns("abs(x)"),
    KERNEL
    + "#define CHECK(c) «if (!(c)) return 0¦do { if (c) break; return 0; } while (0)»"
    + returns("x", "CHECK(x);"),
    "static «¦inline __attribute__((unused))» int g(int v) { «if (v) return 1; return 0;¦return v != 0;» }"
    + returns("g(x)"),
    "static int g(int v) { return v; }«¦\n\n/* moved */»" + returns("g(x)"),
    "static int (g)(int v) { «return v;¦{ return v; }» }" + returns("g(x)"),
    KERNEL + "local int g(char FAR *s) { «return !s;¦if (s) return 0; return 1;» }" + returns("g(0)"),
    KERNEL
    + returns(
        "0",
        "void __iomem *p = &x; const u8 __user *q = (u8 __user *)p; int n __maybe_unused = 1;"
        "«if (q && x) return n + 1;¦if (q) { if (x) return n + 1; }»",
    ),
    KERNEL + returns("x", "guard(mutex)(&x); «if (x) x += held; else x--;¦if (!x) x--; else x += held;»"),
    returns(
        "x",
        "«\n#ifdef A\nx++;\n#else\nx--;\n#endif\n¦\n#if !defined(A)\nx--;\n#endif\n#ifdef A\nx++;\n#endif\n»",
    ),
    returns("x", "«\n#if A && B\nx++;\n#endif\n¦\n#if B\n#if A != 0\nx++;\n#endif\n#endif\n»"),
    returns("x", "\n#if «defined A && ¦»A > 0\nx++;\n#endif\n"),
    returns("x", "\n#if A == 1\nx++;\n«#elif¦#endif\n#if» A == 2\nx--;\n#endif\n"),
    returns("x", "«\n#ifdef A\nx++;\n#endif\nx *= 2;¦\n#ifdef A\nx++; x *= 2;\n#else\nx *= 2;\n#endif\n»"),
    returns("x", "\n#if 0\n«it's¦it is» off\n#endif\n"),
    returns("x", '__asm__ volatile (""); x = ({ x + 1; });') + "«¦typedef int T;»",
    KERNEL + returns("x", "if (x) { take(&x); x++; «¦return x;» }"),
    returns("x", "_Alignas(«16¦0x10») char v; «¦;»"),
    '#ifndef A_C\n#define A_C\n#include "one.h"\n#define N 2' + returns("«N¦2»") + "#endif",
]


@pytest.fixture
def behave_alike(tmp_path):
    """Whether a.c and b.c print the same, also with the open conditions true."""
    for name, text in {**HEADERS, "driver.c": DRIVER}.items():
        (tmp_path / name).write_text(text)

    def output(name, options):
        subprocess.run(
            ["gcc", "-w", "-I.", *options, name, "driver.c", "-o", "run"], cwd=tmp_path, check=True
        )
        return subprocess.run([tmp_path / "run"], capture_output=True, check=True).stdout

    def compare():
        is_open = "#if" in (tmp_path / "a.c").read_text()
        return all(output("a.c", each) == output("b.c", each) for each in [[], ["-DA", "-DB"]][: 1 + is_open])

    return compare


@pytest.mark.parametrize("text", DIFFERENT)
def test_a_declaration_that_differs_makes_the_function_differ(equiv, behave_alike, text):
    finished = equiv("c", *both(text), "--function", "f")
    assert finished.code == 1, finished.err
    assert not behave_alike()


@pytest.mark.parametrize("text", WARNED)
def test_an_assumption_that_fails_is_told(equiv, behave_alike, text):
    finished = equiv("c", *both(text), "--function", "f", "--strict", "--json")
    assert finished.code == 3, finished.err
    assert finished.json["warnings"] and finished.json["functions"][0]["warnings"]
    assert not behave_alike()


@pytest.mark.parametrize("text", PLAIN)
def test_a_faithful_refactoring_is_plainly_equivalent(equiv, behave_alike, text):
    finished = equiv("c", *both(text), "--strict")
    assert (finished.code, finished.err) == (0, ""), finished.out
    assert behave_alike()


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("int f(int a«¦, int b»)", 1),
        ("int f(int a«¦, ...»)", 1),
        ("int f(«int¦long» a)", 1),
        ("«int¦double» f(void)", 1),
        ("int f(a) «int¦char *» a;", 1),
        ("int f(«a) float a;¦float a)»", 1),
        ("int f(«a) float a;¦double a)»", 1),
        ("int f(int n, int a[n«¦++»])", 1),
        ("int f(int n, int a[«¦n»])", 0),
        ("int f(«u32¦u8» a)", 3),
        ("«¦static» int f(void)", 3),
        ("«¦__attribute__((weak))» int f(void)", 3),
        ("«void¦int» (*f(void))(int)", 3),
        ("int f(«void¦»)", 0),
        ("int f(«char *a¦const char a[]»)", 0),
        ("int f(«unsigned a¦unsigned int unused»)", 0),
        ("int f(«a) int a;¦int a)»", 0),
    ],
)
def test_signatures(equiv, header, code):
    assert equiv("c", *both(header + " { return 0; }"), "--strict").code == code


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("int version = «1¦2»;", 1),
        ("«¦_Thread_local» int n;", 1),
        ("«¦static» int n;", 3),
        ("«¦volatile» int n;", 3),
        ("«¦int n = 1;»", 3),
        ("struct s { int «a¦b»; };", 3),
        ("module_init(«a¦b»);", 3),
        ("«¦#pragma weak f»", 3),
        ("«¦#define NDEBUG»", 3),
        ('#include "a.h"\n«¦#undef min»', 3),
        ("#ifdef A\nint g(void) { return «1¦2»; }\n#endif", 1),
        ("«#ifdef A¦»\nint g(void) { return 1; }\n«#endif¦»", 1),
        ("TEST(a) { p(); }\n#ifdef A\nTEST(b) { «p¦q»(); }\n#endif", 1),
        ("#ifdef A\nint g(void) { «p¦q»();\n#endif", 3),
    ],
)
def test_what_no_function_reaches_counts_for_the_files(equiv, text, code):
    assert equiv("c", *both(text + returns("x")), "--strict").code == code


def test_a_declaration_that_a_chosen_function_does_not_reach_is_no_matter(equiv):
    texts = both("int x = «1¦2», m = 3; int g(void) { return «x¦0»; }" + returns("x + m"))
    finished = equiv("c", *texts, "--function", "f")
    assert (finished.out, finished.err) == ("f: equivalent\n", "")


def test_the_witness_names_the_setting(equiv):
    texts = both(returns("x", "\n#if defined(A) && V > 2\n«p¦q»();\n#endif\n"))
    assert equiv("c", *texts, "--json").json["witness"]["setting"] == ["V > 2", "defined(A)"]
    assert equiv("c", *texts, "-U", "A").out == "f: equivalent\n"


def test_too_many_settings_are_told(equiv):
    body = "".join(f"\n#ifdef A{n}\np({n});\n#endif\n" for n in range(12))
    finished = equiv("c", *both(returns("x", f"«¦;»{body}")))
    assert finished.code == 0
    assert "only 64 of the settings" in finished.err
    assert equiv("c", *both(returns("x", body) + "«¦typedef int T;»"), "--strict").code == 0


def test_a_setting_that_cannot_be_read_hides_no_difference_under_another(equiv):
    body = "\n#ifdef A\ngoto *x;\n#elif defined B\n%s\n#endif\n«¦;»"
    assert equiv("c", *both(returns("x", body % "«p¦q»();"))).code == 1
    finished = equiv("c", *both(returns("x", body % "p();")))
    assert finished.code == 2
    assert "where `#if` finds defined(A)" in finished.err


def test_an_operator_may_be_the_argument_of_a_macro(equiv):
    assert equiv("c", *both(returns("intop(+, x, 1)", "«¦;»")), "--strict").code == 0
    assert equiv("c", *both(returns("intop(«+¦-», x, 1)"))).code == 1
