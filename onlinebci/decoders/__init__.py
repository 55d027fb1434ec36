"""Decoders: scikit-learn classifiers on (trials, channels, samples) that reduce to plain arrays."""
