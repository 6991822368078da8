"""The README's first steps on Windows under Wine and on ARM under QEMU, against native Linux."""
