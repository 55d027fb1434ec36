"""What the decoders share.

While fitting, a `signal` is (dimensions, windows, samples), so that filtering in space or in time is one matrix
product. A leading `splits` axis has one entry for each validation fold and a last one for the whole training set.
"""
