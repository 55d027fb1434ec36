"""Lab Streaming Layer. liblsl is loaded at first use, so everything that needs no stream works without it."""
