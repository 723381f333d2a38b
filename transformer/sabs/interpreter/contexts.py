"""The interpreter that a program's store asks for."""

from sabs.interpreter.instants import Interpreter
from sabs.interpreter.valuations import ValuationInterpreter
from sabs.language.checked import CheckedProgram


def interpreter_for(program: CheckedProgram, interleave: bool = False) -> Interpreter:
    if program.constraint_store:
        from sabs.interpreter.constraints import ConstraintInterpreter

        return ConstraintInterpreter(program, interleave)
    return ValuationInterpreter(program, interleave)
