"""Who may use a dashboard that has a login. The rules come from Streamlit's secrets file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fva_core.errors import InputError
from fva_core.formatting import listed, quoted

# Set for the server by `fva app`, so that a page never falls open when the secrets go missing.
LOGIN_VARIABLE, REQUIRED, WAIVED = "FVA_LOGIN", "required", "waived"
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_SHORTEST_SECRET = 32


@dataclass(frozen=True)
class AllowList:
    """Each entry is an address, or "@" and a whole domain, in lower case."""

    entries: frozenset[str]

    def admits(self, claims: Mapping[str, Any]) -> str | None:
        """The user's address, if it is on the list and the provider does not call it unverified."""
        address = str(claims.get("email") or "").strip()
        is_unverified = str(claims.get("email_verified", True)).lower() != "true"
        # Some letters outside ASCII turn into ASCII ones in lower case.
        if (
            is_unverified
            or address.count("@") != 1
            or address.startswith("@")
            or not address.isascii()
        ):
            return None
        address = address.lower()
        return address if {address, address[address.index("@") :]} & self.entries else None


def allow_list(secrets: Mapping[str, Any]) -> AllowList | None:
    """None if no login is set up. Half of one is an error."""
    auth, allowed = secrets.get("auth"), secrets.get("fva", {}).get("allowed")
    if auth is None and allowed is None:
        return None
    if missing := [key for key in _AUTH_KEYS if not (auth or {}).get(key)]:
        raise InputError(
            f"The login is not fully set up. In secrets.toml, add {listed(missing)} under [auth]."
        )
    if len(str((auth or {})["cookie_secret"])) < _SHORTEST_SECRET:
        raise InputError(
            f"Whoever guesses the cookie_secret can pose as any user. In secrets.toml, make it "
            f"{_SHORTEST_SECRET} or more random characters."
        )
    if not allowed or not isinstance(allowed, list):
        raise InputError(
            "The login has no allow-list, so nobody could get in. In secrets.toml, add "
            'allowed = ["name@example.com", "@example.com"] under [fva].'
        )
    if odd := [
        one for one in map(str, allowed) if one.count("@") != 1 or "*" in one or one.endswith("@")
    ]:
        raise InputError(
            f"The allow-list has {quoted(odd[0])}. Write an address, or a domain as @example.com."
        )
    return AllowList(frozenset(one.strip().lower() for one in allowed))
