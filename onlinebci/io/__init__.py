"""LSL, XDF, other EEG formats and the folder of a session."""
