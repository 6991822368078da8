"""The settings of each analysis, a module for each section of the config."""
