"""Tickets, which let a browser in without putting the key on its command line.

Other accounts can read the command line of a running browser. A ticket that they find there has
been used, and does not reveal the key that it was signed with.
"""

import hmac
import secrets
import time

_SECONDS_VALID = 300  # Enough for a slow browser to start.


def new_ticket(key: str) -> str:
    """Return a ticket for the workbench that has this key."""
    return _signed(f"{int(time.time()) + _SECONDS_VALID}-{secrets.token_hex(8)}", key)


def _signed(text: str, key: str) -> str:
    signature = hmac.digest(key.encode(), text.encode(errors="replace"), "sha256")
    return f"{text}-{signature.hex()[:32]}"


class Tickets:
    """Accepts each ticket of one run once."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._used: set[str] = set()

    def redeem(self, ticket: str) -> bool:
        """Return whether a ticket is genuine, recent and unused. From now on it is used."""
        text = ticket.rpartition("-")[0]
        is_genuine = ticket.isascii() and hmac.compare_digest(ticket, _signed(text, self._key))
        if not is_genuine or ticket in self._used:
            return False
        self._used.add(ticket)
        return time.time() < int(text.partition("-")[0])
