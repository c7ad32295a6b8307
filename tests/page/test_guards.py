"""The page is for one user, and keeps to its folder."""

import io
import json

import pytest

from support import write_load
from wearout.page import uploads

OWN = "127.0.0.1:5017"
OUTSIDE = "leads outside"


def files_below(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def outside(root):
    """A folder beside the page's, with a sound profile and study. It must be unchanged after the test."""
    (folder := root.parent / "project-private").mkdir()
    write_load(folder / "log.csv", [1e3, 9e3] * 50)
    (folder / "other.toml").write_text((root / "study.toml").read_text())
    before = files_below(folder)
    yield folder
    assert files_below(folder) == before


def test_every_address_needs_the_token_and_the_pages_own_host_and_origin(page):
    rules = page.client.application.url_map.iter_rules()
    addresses = [(rule.rule, min(rule.methods - {"HEAD", "OPTIONS"})) for rule in rules if rule.rule != "/"]
    assert len(addresses) > 15
    for address, method in [*addresses, ("/?token=the-token", "GET")]:
        for token in ("", "the-toke", "the-token2", "é"):
            assert page.client.open(address.replace("the-token", token), method=method).status_code == 403
        for headers in (
            *({"Host": host} for host in ("example.test:5017", "127.0.0.1", "127.0.0.1.example.test:5017")),
            *({"Origin": origin} for origin in ("null", "http://127.0.0.1:5018", f"https://{OWN}")),
        ):
            assert page.client.open(address, method=method, headers=headers).status_code == 403
    front = page.client.get("/?token=the-token", headers={"Origin": f"http://{OWN}"})
    assert front.status_code == 200
    assert front.headers["Referrer-Policy"] == "no-referrer"
    assert "default-src 'none'; script-src 'self';" in front.headers["Content-Security-Policy"]
    assert "Set-Cookie" not in front.headers
    assert page.ask("static/../desk.py").status_code == 404
    for body in ([], {"typed": {"seed": 1}}, {"undone": "seed"}):
        assert page.ask("change", "POST", json=body).status_code == 400


def test_an_error_of_the_program_is_logged_without_the_token(page, monkeypatch, caplog):
    monkeypatch.setattr(page.desk, "fields", lambda: 1 / 0)
    assert page.ask("form").status_code == 500
    assert "ZeroDivisionError" in caplog.text
    assert "the-token" not in caplog.text


def test_no_value_leads_outside(page, outside, monkeypatch):
    monkeypatch.setenv("HOME", str(outside))
    (page.root / "link.csv").symlink_to(outside / "log.csv")
    (page.root / "5").symlink_to(outside / "log.csv")
    (page.root / "linked").symlink_to(outside)
    (page.root / "logs").mkdir()
    log = "../project-private/log.csv"
    names = [log, str(outside / "log.csv"), "~/log.csv", log.replace("/", "\\"), "../*/log.csv", "../nothing"]
    names += ["link.csv", "l*.csv", "[l]ink.csv", "linked/log.csv", "*/log.csv", "**/log.csv"]
    typed = [("profile.file", name) for name in (*names, json.dumps(["study.toml", log]), "[5]")]
    typed += [(key, log) for key in page.fields() if key.endswith("file")]
    typed += [
        ("chips.S1.file", log),
        ("topologies.mmc.igbt.file", log),
        ("profile", f"{{file = '{log}'}}"),
        ("mission", f"[{{file = '{log}', runs_per_year = 1}}]"),
        ("member", "[{name = 'a', study = '../project-private/other.toml'}]"),
    ]
    for key, text in typed:
        fault = page.change({key: text})["fault"]
        assert OUTSIDE in fault["message"] and fault["key"].startswith(key), (key, text)
        assert page.fields()[key]["changed"]
        assert page.ask("study.toml").status_code == 400
        page.post("change", undone=[key])
    assert ".. after a wildcard" in page.change({"profile.file": f"**/{log}"})["fault"]["message"]
    page.post("change", undone=["profile.file"])
    page.post("start/sweep", typed={"key": "profile.file", "values": f"study.toml, {log}"})
    assert OUTSIDE in page.job("sweep")["fault"]["message"]
    page.post("start/size", typed={"key": "cabinet.rise_file", "low": "5", "high": "6"})
    assert "names a file" in page.job("size")["fault"]["message"]


def test_no_study_leads_outside(page, outside):
    (page.root / "link.toml").symlink_to(outside / "other.toml")
    naming = f"case = 'prototype-15kva'\nprofile.file = '{outside / 'log.csv'}'"
    (page.root / "naming.toml").write_text(naming)
    (page.root / "product.toml").write_text("[[member]]\nname = 'a'\nstudy = 'naming.toml'")
    dropped = page.upload("dropped.toml", naming)
    for name in ("../project-private/other.toml", str(outside), "link.toml", "naming.toml", "product.toml"):
        assert OUTSIDE in page.post("open", 400, name=name)["message"]
    for name in (dropped, "../project-private/log.csv"):
        assert OUTSIDE in page.post("use", 400, paths=[name])["message"]
    (page.root / "inner").mkdir()
    for name, member in (("here", "link.toml"), ("case", "wind-2mw")):
        (page.root / "inner" / f"{name}.toml").write_text(f"[[member]]\nname = 'a'\nstudy = '{member}'")
    assert OUTSIDE in page.post("open", 400, name="inner/here.toml")["message"]
    (page.root / "wind-2mw").symlink_to(outside / "other.toml")
    assert OUTSIDE in page.post("open", 400, name="inner/case.toml")["message"]
    assert "link.toml" not in page.get("sources")["studies"]
    assert page.get("state")["source"] == "study.toml"


def test_the_given_study_may_name_files_outside_and_no_others(started, root, outside):
    (given := root.parent / "given.toml").write_text(
        (root / "study.toml").read_text().replace("made_up_days = 0.1", "file = 'project-private/l*.csv'")
    )
    page = started(str(given))
    assert page.summary()["profile"]["samples"] == 100
    page.post("keep", name="mine")
    page.post("open", name=page.get("state")["variants"][0]["file"])
    assert page.job()["current"]
    assert OUTSIDE in page.change({"profile.file": str(outside / "other.toml")})["fault"]["message"]
    page.post("open", name=str(given))
    assert OUTSIDE in page.post("save", 400, name=str(given), replace=True)["message"]


def test_nothing_is_written_outside(page, outside):
    assert page.job()["current"]
    (page.root / "linked").symlink_to(outside)
    (page.root / "link.toml").symlink_to(outside / "new.toml")
    for name in ("../project-private/new.toml", str(outside / "other.toml"), "linked/new.toml", "link.toml"):
        assert OUTSIDE in page.post("save", 400, name=name, replace=True)["message"]
    page.post("keep", name="../../../project-private/x")
    assert len(list(page.root.glob("wearout-page/variants/*.toml"))) == 1

    out = page.root / "wearout-out"
    (out / "study" / "stages").rename(page.root / "stages")
    (out / "study" / "stages").symlink_to(outside)
    assert "symbolic link" in page.change({"heatsink.scale": "2"})["fault"]["message"]
    out.rename(page.root / "former")
    out.symlink_to(outside)
    assert OUTSIDE in page.change({"heatsink.scale": "3"})["fault"]["message"]
    (page.root / "wearout-page" / "uploads").symlink_to(outside)
    assert page.ask("upload?name=a.csv", "PUT", data=b"1").status_code == 400


def test_an_upload_is_a_plain_new_file_of_limited_size(page, outside, monkeypatch):
    folder = page.root / "wearout-page" / "uploads"
    names = [
        "../../study.toml",
        "..\\..\\a.csv",
        str(outside / "log.csv"),
        "..",
        "",
        ".a",
        "*[?].csv",
        "NUL.csv",
    ]
    for name in (*names, "a\0\n.csv", "ä" * 400 + ".csv"):
        path = page.root / page.upload(name, name.encode())
        assert (path.parent, path.read_bytes()) == (folder, name.encode())
        assert not path.name.startswith((".", "NUL")) and not set("*?[\n") & set(path.name)
    stored = [page.upload("Größe 1.csv.gz", content).rpartition("/")[2] for content in (b"1", b"2", b"1")]
    assert stored == ["Größe 1.csv.gz", "Größe 1-2.csv.gz", "Größe 1.csv.gz"]

    monkeypatch.setattr(uploads, "MAX_BYTES", 2_000_000)
    page.upload("fits.csv", bytes(2_000_000))
    before = files_below(folder)
    assert "up to 2 MB" in page.ask("upload?name=b.csv", "PUT", data=bytes(2_000_001)).json["message"]
    unannounced = {"wsgi.input": io.BytesIO(bytes(2_000_001)), "wsgi.input_terminated": True}
    chunked = {"Transfer-Encoding": "chunked"}
    assert (
        page.ask("upload?name=b.csv", "PUT", headers=chunked, environ_overrides=unannounced).status_code
        == 413
    )
    assert files_below(folder) == before
    page.post("change", 413, typed={"seed": "1" * 1_000_000})


def test_a_lifetime_model_cannot_name_code(page):
    (page.root / "mine.py").write_text("open('ran', 'w')\ndef model(a, b, c): return a")
    for name in ("mine:model", "mine.model", "mine.py", "mine"):
        assert "no model named" in page.change({"lifetime.model": name})["fault"]["message"]
    assert page.change({"lifetime.model": "table", "lifetime.file": "mine.py"})["fault"]
    assert not (page.root / "ran").exists()
