"""The formats that MNE reads for us, and what must be put right around its readers."""
