"""The experimenter's console: seven steps, as a client of the engine."""
