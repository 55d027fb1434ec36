"""What `auto` and `generic` share, and the running baseline that any decoder can be wrapped in.

A window's `parts` are (bands, channels, columns), scaled so that `parts @ parts.mT` is each band's covariance.
"""
