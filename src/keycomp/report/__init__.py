"""The final report, with a module for each section.

`outline` puts the sections in order. Each section adds its blocks to a `writer.Writer`, which
numbers the headings, tables, figures and references.
"""
