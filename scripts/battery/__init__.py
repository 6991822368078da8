"""Test `fpp continue` on seeded models and windows against an oracle that shares no code with it.

| Module | Job |
|---|---|
| `seeds`, `families`, `pulsed_families`, `draw` | A seed gives a model, its units and a window |
| `equations`, `integrator`, `strobe`, `cycles` | The oracle's own compiler, map and Newton method |
| `scan` | Where attracting cycles bifurcate along lines across the window |
| `verdicts` | Whether a reported row is the bifurcation that it claims to be |
| `diagram` | What forcedpp reports; no other module imports it |
| `score`, `report`, `cache` | The comparison, its text, and scans kept between runs |
"""
