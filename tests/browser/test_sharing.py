"""Links that outlive the server, and a login against a mock provider on loopback."""

import contextlib
import secrets

import pytest
from dashboard import free_port, serving
from helpers import csv_of, teams, thorough
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect

SECRETS = """
[auth]
redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
cookie_secret = "{secret}"
client_id = "fva"
client_secret = "mock"
server_metadata_url = "{provider}/.well-known/openid-configuration"
[fva]
allowed = ["owner@example.com", "colleague@example.com"]
"""


def save(board, name):
    board.upload(csv_of(teams(12))).visit("Saved datasets")
    board.main.get_by_label("Save it as").fill(name)
    board.main.get_by_role("button", name="Save", exact=False).first.click()
    expect(board.answer).to_contain_text(f"“{name}” holds 12 SKUs")
    return board


@thorough
def test_save_restart_the_server_and_open_the_link_in_a_new_browser(tmp_path, home, open_browser):
    name = "North & <b>east</b>/1"
    with serving(tmp_path) as server:
        board = save(open_browser(server, "data", "Data"), name).visit("SKU explorer")
        board.choose("From", "2020-03")
        expect(board.main).to_contain_text("Periods from 2020-03")
        board.choose("SKU", "Good S002")
        expect(board.answer).to_contain_text("Good S002")
        answer = board.settle("SKU explorer").answer.inner_text()
        path = board.page.url.removeprefix(f"{server.url}/")
        board.page.go_back()
        expect(board.main.locator("h1")).to_have_text("Saved datasets")
    with serving(tmp_path) as server:
        board = open_browser(server, path, "SKU explorer")
        expect(board.answer).to_have_text(answer)
        expect(board.sidebar).to_contain_text(name)
        board.visit("Overview").page.reload()
        expect(board.settle("Overview").main).to_contain_text("Periods from 2020-03")
        expect(board.sidebar).to_contain_text(name)


@pytest.fixture
def provider():
    with run_server_in_thread() as running:
        # Older releases of Authlib let the mock use plain HTTP only under this name.
        yield f"http://localhost:{running.server_port}"


@pytest.fixture
def with_login(tmp_path, home, provider, monkeypatch):
    """Starts a server, each time on the same port. Its secrets' path has a space in it."""
    port, path = free_port(), tmp_path / "FVA config" / "secrets.toml"
    path.parent.mkdir()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("STREAMLIT_SECRETS_FILES", str(path))

    @contextlib.contextmanager
    def start(secret, without="nobody"):
        text = SECRETS.format(port=port, provider=provider, secret=secret)
        path.write_text(text.replace(without, "someone.else"))
        with serving(tmp_path, port=port) as server:
            yield server

    return start


@pytest.fixture
def sign_in(open_browser, provider):
    def signed_in(server, address, path, title):
        board = open_browser(server, path, "Sign in", provider=provider)
        expect(board.answer).to_have_count(0)
        board.main.get_by_role("button", name="Sign in").click()
        board.page.get_by_placeholder("sub").fill(address)
        board.page.get_by_role("button", name="Authorize").click()
        return board.settle(title)

    return signed_in


@thorough
def test_a_leaver_is_shut_out_by_the_list_or_by_a_new_cookie_secret(with_login, sign_in):
    secret = secrets.token_hex(32)
    with with_login(secret) as server:
        board = sign_in(server, "colleague@example.com", "data", "Data")
    for server_after, title in (
        (with_login(secret), "Data"),
        (with_login(secret, without="colleague"), "No access"),
        (with_login(secrets.token_hex(32)), "Sign in"),
    ):
        with server_after:
            board.page.reload()
            board.settle(title)


@thorough
def test_a_login_with_an_owner_an_outsider_and_a_colleague_who_has_the_link(with_login, sign_in):
    with with_login(secrets.token_hex(32)) as server:
        owner = save(sign_in(server, "owner@example.com", "data", "Data"), "Private")
        path = "sku_explorer?" + owner.page.url.partition("?")[2] + "&sku=Poor+S001"

        outsider = sign_in(server, "outsider@example.com", path, "No access")
        expect(outsider.page.locator("body")).not_to_contain_text("Private")
        colleague = sign_in(server, "colleague@example.com", path, "Cannot open the dataset")
        expect(colleague.page.locator("body")).not_to_contain_text("Private")

        def share(people):
            owner.main.get_by_label("E-mail addresses").fill(people)
            owner.main.get_by_role("button", name="Save sharing").click()
            expect(owner.main).to_contain_text(
                f"Shared with {people or 'nobody'}".partition("@")[0]
            )

        share("colleague@example.com")
        colleague.page.reload()
        expect(colleague.settle("SKU explorer").answer).to_contain_text("Poor S001")
        colleague.visit("Saved datasets")
        expect(colleague.main.get_by_role("button", name="Remove")).to_have_count(0)
        share("")
        colleague.page.get_by_test_id("stSidebarNav").get_by_text("Overview").click()
        expect(colleague.main).to_contain_text("has not been shared with you")
    assert "Traceback" not in server.log.read_text()
