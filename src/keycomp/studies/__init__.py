"""Questions asked of evaluations, with typed answers and no wording. `views` words them."""
