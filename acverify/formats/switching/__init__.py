"""What a DC-OTS solve leaves behind, read as a topology of a given network."""
