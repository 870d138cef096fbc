"""Nothing of the user's is lost or exposed."""

import os
import stat
import tempfile

import pytest

from symrep import InputError
from symrep.base import files
from symrep.render import pdf

needs_tex = pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
SIGNATURE = ("README.md", "# Ours")


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("line", ["derive IIa I/TT", "threshold IIa I/TT", "stability L6"])
def test_a_users_tex_file_beside_a_pdf_stays(run, tmp_path, line):
    (tmp_path / "paper.tex").write_text("mine")
    done = run(f"{line} -o paper.pdf")
    assert (done.status, (tmp_path / "paper.tex").read_text()) == (0, "mine")
    assert "paper.tex" in done.err
    assert (tmp_path / "paper.pdf").read_bytes().startswith(b"%PDF")


@needs_tex
def test_our_tex_file_is_replaced_until_the_user_edits_it(run, tmp_path):
    source = tmp_path / "x.tex"
    for norm, output in (("IIa", "x.tex"), ("IIb", "x.pdf"), ("IId", "x.pdf")):
        assert run(f"threshold {norm} I/TT -o {output}").err == f"Wrote {output}.\n"
        assert f"norm {norm}" in source.read_text()
    for edited in (source.read_text().replace("critical", "my critical"), source.read_text() + "% a note\n"):
        source.write_text(edited)
        assert run("threshold IIa I/TT -o x.pdf").status == 0
        assert source.read_text() == edited


@pytest.fixture
def source(tmp_path):
    (tmp_path / "new" / "figures").mkdir(parents=True)
    (tmp_path / "new" / "README.md").write_text("# Ours")
    (tmp_path / "new" / "figures" / "a.png").write_text("first")
    return tmp_path / "new"


def test_a_folder_is_refilled_until_the_user_edits_a_file(tmp_path, source):
    folder, picture = files.Folder(tmp_path / "out", SIGNATURE), tmp_path / "out" / "figures" / "a.png"
    folder.fill(source)
    (source / "figures" / "a.png").write_text("second")
    folder.fill(source)
    assert picture.read_text() == "second"
    picture.write_text("mine")
    with pytest.raises(InputError, match=r"a\.png is in the way"):
        folder.fill(source)
    assert picture.read_text() == "mine"


@pytest.mark.parametrize("name", ["README.md", "figures", files.MANIFEST])
def test_a_folder_with_the_users_file_gets_nothing(tmp_path, source, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        files.Folder(tmp_path / "out", SIGNATURE).fill(source)
    assert [(path.name, path.read_text()) for path in (tmp_path / "out").iterdir()] == [(name, "mine")]


def test_a_folder_of_a_release_without_manifests_is_refilled(tmp_path, source):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "README.md").write_text("# Ours, of old")
    files.Folder(tmp_path / "out", SIGNATURE).fill(source)
    assert (tmp_path / "out" / "README.md").read_text() == "# Ours"


def test_the_paper_leaves_a_users_readme(run, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert (run("paper -o .").status, (tmp_path / "README.md").read_text()) == (2, "mine")


@pytest.mark.skipif(os.name != "posix", reason="these permissions are those of POSIX")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444, 0o755])
def test_a_replaced_file_keeps_its_permissions(tmp_path, mode):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    path.chmod(mode)
    with files.replacing(path) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
        scratch.write_text("new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


@needs_tex
@pytest.mark.parametrize("name", ["RUNNER~1", "my 100% #temp"])
def test_a_pdf_under_any_temporary_folder(run, tmp_path, monkeypatch, name):
    (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", None)
    assert run("threshold IIa I/TT -o x.pdf").status == 0
    assert (tmp_path / "x.pdf").read_bytes().startswith(b"%PDF")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(UnicodeError):
        files.write_text(path, "new \ud800")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_failed_write_names_the_users_file_and_keeps_its_cause(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"wanted\.txt"):
        files.write_text(tmp_path / "missing" / "wanted.txt", "text")
    with pytest.raises(OSError, match="encoder error"), files.replacing(tmp_path / "map.png"):
        raise OSError("encoder error")
