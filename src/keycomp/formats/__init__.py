"""File formats, to and from the model. `loading` recognises them."""
