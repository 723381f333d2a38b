"""What is known before a call: the user's modules, classes, types, globals and target."""
