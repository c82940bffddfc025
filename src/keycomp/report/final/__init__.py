"""The final report, built once as a document. `build` has its outline."""
