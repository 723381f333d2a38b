import pytest


@pytest.fixture
def equiv(sabs, tmp_path, monkeypatch):
    """Compares two texts, saved as a.ENDING and b.ENDING."""
    monkeypatch.chdir(tmp_path)

    def invoke(ending, left, right, *options):
        for name, text in (("a", left), ("b", right)):
            (tmp_path / f"{name}.{ending}").write_text(text, encoding="utf-8")
        return sabs("equiv", f"a.{ending}", f"b.{ending}", *options)

    return invoke
