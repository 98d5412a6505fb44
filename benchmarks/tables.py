"""Writing measured tables into the manual."""

import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def write_table(page, name, header, rows):
    """Replace what stands between <!-- name --> and <!-- end --> on a page, and print it."""
    lines = ["| " + " | ".join(cells) + " |" for cells in (header, *rows)]
    table = "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
    print(table, end="\n\n")
    pattern = rf"(<!-- {name} -->\n).*?(<!-- end -->)"
    text, n_found = re.subn(
        pattern, rf"\g<1>{table}\n\2", (DOCS / page).read_text(), flags=re.DOTALL
    )
    if n_found != 1:
        raise SystemExit(f"{page} has no place for the table '{name}'")
    (DOCS / page).write_text(text)
