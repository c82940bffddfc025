"""The workbench without a terminal: the launcher on the desktop, and what a click on it does."""
