"""The interpreter that a program's store asks for."""

from sabs.interpreter.instants import Interpreter
from sabs.interpreter.valuation_store import ValuationInterpreter
from sabs.language.checked_program import CheckedProgram


def interpreter_for(program: CheckedProgram, interleave: bool = False) -> Interpreter:
    if program.constraint_store:
        from sabs.interpreter.constraint_store import ConstraintInterpreter

        return ConstraintInterpreter(program, interleave)
    return ValuationInterpreter(program, interleave)
