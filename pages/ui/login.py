"""The check at the top of every page, where the server has a login."""

import os
from typing import NoReturn
from urllib.parse import parse_qs, unquote

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from fva_core import InputError
from fva_core.access import LOGIN_VARIABLE, REQUIRED, WAIVED, AllowList, allow_list
from fva_core.formatting import quoted
from fva_core.launch import is_loopback
from pages.ui import navigation, show

# The provider sends everyone back to the home page, so a cookie holds on to the link.
_COOKIE = "fva_return"
_SET_COOKIE = (
    "<script>document.cookie = `{name}={value}; max-age={age}; path=/; SameSite=Lax`</script>"
)
_HERE = "${encodeURIComponent(location.pathname + location.search)}"


def user() -> str | None:
    """The address of whoever passed `require`, or None where there is no login."""
    return st.session_state["user"]


def require() -> None:
    """Nothing after this runs for someone who may not see it."""
    try:
        allowed = _allow_list()
    except InputError as error:
        _refuse("The dashboard is closed", str(error))
    st.session_state["user"] = None
    if allowed is None:
        return
    if not st.user.get("is_logged_in"):
        st.title("Sign in", anchor=False)
        show.text("This dashboard is for your team. After signing in, you will come back here.")
        _run(_SET_COOKIE.format(name=_COOKIE, value=_HERE, age=900))
        if st.button("Sign in", type="primary", icon=":material/login:"):
            st.login()
        st.stop()
    if (address := allowed.admits(st.user)) is None:
        who = quoted(str(st.user.get("email") or "An account with no e-mail address"))
        _refuse(
            "No access",
            f"{who} is not on this dashboard's list, or is not verified. Ask whoever runs the "
            "dashboard to add you, or sign out and use another account.",
        )
    st.session_state["user"] = address
    _return_to_link()


def account() -> None:
    if address := user():
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            show.caption(address)
            st.button("Sign out", on_click=st.logout, type="tertiary")
        _run(_SET_COOKIE.format(name=_COOKIE, value="", age=0))


def _allow_list() -> AllowList | None:
    try:
        allowed = allow_list(st.secrets.to_dict())
    except StreamlitSecretNotFoundError as error:
        if error.error_id != "no-secrets-found":
            raise InputError("Its secrets.toml cannot be read. Correct that file.") from error
        allowed = None
    mode, host = os.environ.get(LOGIN_VARIABLE), st.get_option("server.address")
    if allowed is None and mode == REQUIRED:
        raise InputError("Its login is no longer set up. Restore secrets.toml.")
    if allowed is None and host and not is_loopback(host) and mode != WAIVED:
        raise InputError("It has no login. Set one up, or start it with --allow-no-login.")
    return allowed


def _refuse(title: str, reason: str) -> NoReturn:
    for key in set(st.session_state) - {navigation.DRAWN}:
        del st.session_state[key]
    st.title(title, anchor=False)
    show.error(reason)
    if st.user.get("is_logged_in"):
        st.button("Sign out", on_click=st.logout)
    st.stop()


def _return_to_link() -> None:
    """Only to a page of ours, whatever the cookie says."""
    if st.session_state.get("has_returned"):
        return
    st.session_state["has_returned"] = True
    if (cookie := st.context.cookies.get(_COOKIE)) and not st.query_params:
        path, _, query = unquote(cookie).partition("?")
        name = path.rstrip("/").rpartition("/")[2]
        page = navigation.page(name if name in navigation.PAGES else navigation.HOME)
        st.switch_page(page, query_params=parse_qs(query, keep_blank_values=True))


def _run(script: str) -> None:
    st.html(script, unsafe_allow_javascript=True)
