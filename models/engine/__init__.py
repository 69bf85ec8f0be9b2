"""From a declaration to checked expressions, compiled code, solutions and R0."""
