"""The local workbench: read a request, call the library, show the result.

A request's address is a `state.State`. A `tab.Tab` turns that into evaluations, and a function in
`pages` fills a template with them. Records are read and changed only through `keycomp.api`.
"""
