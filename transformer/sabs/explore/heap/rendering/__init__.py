"""The cases as text, as graphs and as tests."""
