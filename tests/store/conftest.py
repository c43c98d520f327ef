import shlex

import pandas as pd
import pytest

from fva_core.cli import main


@pytest.fixture
def fva(home, tmp_path, monkeypatch, capsys):
    """Runs a command line, after saving each keyword as a CSV file of that name."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, **files):
        for name, content in files.items():
            text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        code, (out, err) = main(shlex.split(line)), capsys.readouterr()
        assert code == status, err
        return out, err

    return run
