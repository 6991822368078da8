"""The numerical analyses: arrays in, arrays out, each written against `kernels.system.System`."""
