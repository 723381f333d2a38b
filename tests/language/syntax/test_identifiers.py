from hypothesis import example, given
from hypothesis import strategies as st

from sabs.language.syntax.identifiers import RESERVED, Namer
from tests.helpers.texts import checked


def test_fresh_names_stay_readable():
    namer = Namer(["x", "x_2"])
    wishes = ["größe", "x", "x", "end", "end", "node~0.out[3]", "2nd", "", "a b"]
    given_out = ["größe", "x_3", "x_4", "end_", "end_2", "node_0_out_3", "v_2nd", "v", "a_b"]
    assert [namer.fresh(wish) for wish in wishes] == given_out


@given(
    st.lists(
        st.lists(st.integers(0, 0x2FFF).map(chr)).map("".join) | st.sampled_from(sorted(RESERVED)), min_size=1
    )
)
@example(["e\u0301", "\u00e9", "\u0301", "a·b", "₁", "\u200c", "e \u0301", "\ud800"])
def test_any_text_gives_a_name_that_reads_back(wishes):
    namer = Namer()
    names = [namer.fresh(wish) for wish in wishes * 2]
    assert list(checked(f"var {', '.join(names)}: bool").variables) == names
