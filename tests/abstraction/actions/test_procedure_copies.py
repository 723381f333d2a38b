from tests.helpers.abstract_programs import holds
from tests.helpers.simulations import loaded, transformed


def test_a_procedure_is_copied_for_each_domain_of_a_var_parameter():
    concrete = loaded(
        """var a, b: int = 2 abstract a by sign abstract b by parity
        proc add(var v: int) { @step tell v := v + 2 }
        main { loop { add(a); add(b) } } invariant i: a > 0 and b mod 2 == 0"""
    )
    assert [each.body.label for each in transformed(concrete).program.procedures.values()] == ["step", "step"]
    assert holds(concrete, "i")
