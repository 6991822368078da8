"""Keep the oracle's scans between runs, since they do not depend on forcedpp."""

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path

from scripts.battery.draw import Draw
from scripts.battery.scan import Bifurcation, Scan, scanned

# A scan is stored under a digest of its draw and of these modules, so a stale one is never read.
SOURCES = ("draw", "equations", "integrator", "strobe", "cycles", "scan")


def scan_of(draw: Draw, seed: int, folder: Path | None) -> Scan:
    if folder is None:
        return scanned(draw, seed)
    code = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in SOURCES)
    path = folder / f"{seed}-{hashlib.sha256(code + repr(draw).encode()).hexdigest()[:12]}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(asdict(scanned(draw, seed))), encoding="utf-8")
        partial.replace(path)
    stored = json.loads(path.read_text(encoding="utf-8"))
    return Scan(
        [Bifurcation(**fields) for fields in stored["bifurcations"]],
        [Bifurcation(**fields) for fields in stored["unresolved"]],
        stored["changes"],
    )
