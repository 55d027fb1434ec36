"""Online motor-imagery brain-computer interface experiments."""

__version__ = "0.1.0"
