"""A checked program from text in any input language."""

from dataclasses import replace

from sabs.frontends.additions import CONSTANTS, Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.registry import FRONT_ENDS, detect_language
from sabs.support.diagnostics import InputError
from sabs.support.file_reading import encoding_warnings
from sabs.support.recursion_limit import allow_deep_recursion
from sabs.support.spans import Source


def load(source: Source, language: str | None = None, additions: tuple[Addition, ...] = ()) -> Loaded:
    """`language` counts only if neither the ending nor the content tells."""
    allow_deep_recursion()
    front_end = FRONT_ENDS[language := detect_language(source, language)]
    if language != "sabs" and (given := next((each for each in additions if each.kind in CONSTANTS), None)):
        message = f"only the constants of a sabs program can be set, and {source.name} is {front_end.title}"
        raise InputError(message, given.text)
    loaded = front_end.read(source, additions)
    if guesses := encoding_warnings(source):
        return replace(loaded, program=replace(loaded.program, warnings=(*guesses, *loaded.program.warnings)))
    return loaded
