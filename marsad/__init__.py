"""Marsad: fit epidemic models, explore them, and see how far they can be trusted."""

from pathlib import Path

__version__ = "0.1.0"

# The wheel holds the whole tree in this package; a checkout keeps it one folder up.
if not (Path(__file__).parent / "app.py").exists():
    __path__.append(str(Path(__file__).parent.parent))
