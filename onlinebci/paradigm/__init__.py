"""Experiments as state machines, fed with a clock and with decisions."""
