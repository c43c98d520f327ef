"""Using the pages without a browser."""

from helpers import ROOT
from streamlit.testing.v1 import AppTest


def visit(app, page):
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


def upload(app, content, name="file.csv"):
    app.file_uploader[0].upload(name, content).run()
    assert not app.exception
    return app


def opened(content=None):
    """On the Overview, or on the Data page with that file uploaded."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    return app.run() if content is None else upload(visit(app, "data"), content)


def words(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def guess(app, name):
    return next(box for box in (*app.selectbox, *app.multiselect) if box.key.startswith(f"{name}:"))


def metrics(app):
    return {metric.label: metric.value for metric in app.metric}


def click(app, words):
    next(button for button in app.button if words in button.label).click().run()
    assert not app.exception
    return app
