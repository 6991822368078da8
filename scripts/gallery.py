"""Shrink figures into the small images of docs/gallery.md: `make gallery` runs this."""

import sys
from pathlib import Path

from PIL import Image

FOLDER = Path("docs/images")
WIDTH = 900  # pixels: as wide as a page of the docs shows
COLOURS = 256  # a palette keeps all the images within a few megabytes


def shrink(figure: Path, name: str) -> None:
    with Image.open(figure) as opened:
        image = opened.convert("RGB")
    image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    small = image.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(FOLDER / name, optimize=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path in map(Path, sys.argv[1:]):
        shrink(path, f"{path.parent.name}-{path.name}")
