"""Loops: fair cycles, ranking functions and nontermination."""
