"""Changing what is stored: new records, conversion, edits and releases.

An edit is built in memory as a `draft.Draft`, and read back as a whole comparison to check that
it means what was intended. Only then does `storage` write it, in a way that cannot half happen.

- What a user can do: `editing`, `corrections`, `removal`, `renaming`, `grid`, `collecting`,
  `revising`, `entries`, `answers`, `freezing` and `undo`. Their shared steps are `awaited`,
  `dependents`, `new_rows`, `new_budgets` and `link_guard`.
- Every save is kept in the `history`, in the words of `describing`.
- Changing a file while keeping the user's own layout: `table_edits` and `settings_edits`.
- New records and copies: `template`, `conversion`, `extraction`, `losses` and `bundles`.
"""
