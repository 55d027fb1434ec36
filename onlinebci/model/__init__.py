"""Front end, fitted decoder and channel layout: train, stream, save, load."""
