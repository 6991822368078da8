"""XPPAUT's files, read with XPPAUT's own meaning. A difference gets a note or a refusal."""

MAP_SUFFIXES = (".dif", ".dis")
SUFFIXES = (".ode", *MAP_SUFFIXES)
