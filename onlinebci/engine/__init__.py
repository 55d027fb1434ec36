"""The live loop: source, recorder, model, paradigm, outputs."""
