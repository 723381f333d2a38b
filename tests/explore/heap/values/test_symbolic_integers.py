"""Symbolic arithmetic beside Python's own."""

import itertools

from hypothesis import example, given
from hypothesis import strategies as st

from tests.helpers.heaps import confirmed, write_module

constants = st.integers(-7, 7).map("({})".format)
expressions = st.recursive(
    st.sampled_from(["x", "y"]) | constants,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "-", "//", "%", "<", "==", ">="]), inner),
        st.builds("({} {} {})".format, inner, st.sampled_from(["*", "//", "%", "&", "|", "^"]), constants),
        st.builds("({} {} {})".format, inner, st.sampled_from(["<<", ">>"]), st.integers(-1, 3)),
        st.builds("{}({})".format, st.sampled_from(["-", "abs", "hash", "int"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=4,
)


@given(expressions)
@example("x // y")
@example("x % y")
@example("(-7) // y + 7 % y")
@example("x // (-2) + x % (-3)")
@example("(x & 13) + (x | (-6)) - (5 ^ y) + ~x")
@example("hash(x) + (y >> 1) + x ** 2")
def test_each_input_has_one_case_and_python_s_result(tmp_path_factory, expression):
    # Asking whether the result is `z` puts it into the path condition.
    code = f"def f(x: int, y: int, z: int): return {expression} == z"
    exploration = confirmed(write_module(tmp_path_factory.mktemp("arithmetic"), code))
    assert exploration.complete
    conditions = [compile(" and ".join(case.conditions) or "True", "", "eval") for case in exploration.cases]
    for x, y in itertools.product(range(-8, 9), range(-4, 5)):
        try:
            z = eval(expression, {"x": x, "y": y})
        except (ZeroDivisionError, ValueError):
            z = None
        values = {"x": x, "y": y, "z": z or 0}
        (case,) = [
            case for case, holds in zip(exploration.cases, conditions, strict=True) if eval(holds, values)
        ]
        assert case.failure if z is None else case.outcome.code == "True"
