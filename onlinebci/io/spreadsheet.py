"""Text in tables that a spreadsheet program may open."""


def as_cell(text: str) -> str:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text
