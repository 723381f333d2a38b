import pytest

import sabs
from sabs.language.expansion.budget import Budget

HEAD = "const SEED = 987654321 const N = 2 type Id = 0..N - 1 input i, j: Id "


@pytest.mark.parametrize(
    ("text", "size", "limit"),
    [
        ("var a: bool[N]", 10**30, "100,000 scalars"),
        ("var a: bool[N][N]", 400, "100,000 scalars"),
        ("main { par k in Id { fail } }", 10**30, "10,000 values"),
        (
            "inline p(k: Id) {" + "fail;" * 50 + "} main { par k in Id { p(k) } }",
            9000,
            "2,000,000 operations",
        ),
        ("def d = forall a, b, c in Id: a + b + c < SEED", 1000, "2,000,000 operations"),
        ("def d = forall a in Id: forall b in Id: a + b + i < SEED", 1000, "2,000,000 operations"),
        ("var a: bool[N] main { tell a[i] := a[j], a[j] := true }", 2000, "2,000,000 operations"),
        ("var a: Id[N] def d = a[a[a[a[i]]]]", 100, "2,000,000 operations"),
    ],
)
def test_too_large_an_expansion_is_refused_at_once_with_its_constant(text, size, limit, monkeypatch):
    steps, spend = [], Budget.spend
    monkeypatch.setattr(Budget, "spend", lambda *given: (steps.append(None), spend(*given))[1])
    with pytest.raises(
        sabs.InputError, match=f"with `N` = {size}, the expansion passes the limit of {limit}"
    ):
        sabs.parse(HEAD + text, constants={"N": size})
    assert len(steps) < 100_000


def test_functions_that_double_their_text_are_refused():
    tower = "".join(f"def f{n + 1}(x: int) = f{n}(x + x)\n" for n in range(60))
    with pytest.raises(sabs.InputError, match="the expansion passes the limit"):
        sabs.parse(f"input i: int def f0(x: int) = x {tower} def d = f60(i)")
