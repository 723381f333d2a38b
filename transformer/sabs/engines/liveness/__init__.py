"""Loops: fair cycles, ranks, recurrent sets and k-liveness."""
