"""Notebook controls and apps."""
