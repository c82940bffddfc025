"""The final report, section by section. `outline` has their order."""
