"""Radioactivity alone: decay, impurities, raw readings and the chamber's efficiency curve."""
