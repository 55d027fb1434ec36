"""The experimenter's console and the participant's screen."""
