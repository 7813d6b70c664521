"""Vectors, rotations, filters, and the contract that every block keeps."""
