"""Reads the models of NuSMV and nuXmv."""
