"""Draw the picture of each example's how-to page, from the figure file that the page prints.

`make gallery` runs this.
"""

import re
import sys
from pathlib import Path

from forcedpp.cli import main
from forcedpp.config import bundled
from scripts.gallery import shrink

ROOT = Path(__file__).parents[1]
EXAMPLES = ("vaccination", "harvest", "mosquito", "noise")


def page_of(example: str) -> str:
    return (ROOT / "docs" / f"{example}.md").read_text(encoding="utf-8")


def blocks(example: str, language: str) -> list[str]:
    """Return the page's blocks of code in a language. The last in YAML is the figure file."""
    found = re.findall(r"```(\w*)\n(.*?)```", page_of(example), re.DOTALL)
    return [text for kind, text in found if kind == language]


def draw(example: str) -> None:
    folder = ROOT / "figures" / example
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(bundled.example(example), encoding="utf-8")
    (figure := folder / "figure.yaml").write_text(blocks(example, "yaml")[-1], encoding="utf-8")
    picture = folder / f"{example}.png"
    if status := main(["figure", str(figure), "-o", str(picture)]):
        sys.exit(status)
    shrink(picture, picture.name)


if __name__ == "__main__":
    for name in EXAMPLES:
        draw(name)
