"""The stand-ins for inputs and for what is computed from them."""
