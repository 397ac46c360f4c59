"""Decoders that other packages add: the class that they extend, and what makes one a kind like ours."""
