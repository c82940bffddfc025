"""Changing what is stored: new records, conversion, edits and releases.

An edit is built in memory as a `draft.Draft`, and read back as a whole comparison to check that
it means what was intended. Only then does `storage` write it, in a way that cannot half happen.

- What a user can do: `editing`, `corrections`, `collecting`, `entries`, `answers`, `freezing` and
  `undo`, with `ampoules`, `new_rows`, `new_budgets` and `link_guard` as their shared steps.
- Changing a file while keeping the user's own layout: `table_edits` and `settings_edits`.
- New records and copies: `template`, `conversion`, `extraction`, `losses` and `bundles`.
"""
