"""What all analyses take from a model's state space: scales, distance, faces and sections."""
