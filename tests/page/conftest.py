"""A page in a folder of its own, asked without a browser or a socket."""

import shutil

import pytest

from support import SHORT
from wearout.page.desk import Desk
from wearout.page.server import application

TOKEN, PORT = "the-token", 5017


class Page:
    def __init__(self, root, study):
        self.root, self.desk = root, Desk(root, study)
        app = application(self.desk, TOKEN, PORT)
        app.config["SERVER_NAME"] = f"127.0.0.1:{PORT}"
        self.client = app.test_client()

    def ask(self, address, method="GET", **options):
        return self.client.open(f"/{TOKEN}/{address}", method=method, **options)

    def get(self, address):
        response = self.ask(address)
        assert response.status_code == 200, response.text
        return response.json if response.is_json else response.data

    def post(self, address, status=200, **body):
        response = self.ask(address, "POST", json=body)
        assert response.status_code == status, response.text
        return response.json

    def job(self, name="answer"):
        """Wait for a job to end."""
        while (job := self.get("state?wait")["jobs"][name])["state"] == "running":
            pass
        return job

    def change(self, typed):
        self.post("change", typed=typed)
        return self.job()

    def sheet(self, name="answer", **typed):
        """Give the result of the answer, or start a tool and give its result."""
        if name != "answer":
            self.post(f"start/{name}", typed=typed)
        job = self.job(name)
        assert job["current"], job
        return self.get(f"sheet/{job['sheet']}")

    def summary(self):
        return self.get(f"sheet/{self.sheet()['id']}/file/summary.json")

    def upload(self, name, content):
        response = self.ask("upload", "PUT", query_string={"name": name}, data=content)
        assert response.status_code == 200, response.text
        return response.json["path"]

    def fields(self):
        return {field["key"]: field for field in self.get("form")}


@pytest.fixture
def root(tmp_path, monkeypatch):
    """The folder in which the page starts. It holds a short study."""
    (folder := tmp_path / "project").mkdir()
    shutil.copy(SHORT, folder / "study.toml")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def started(root):
    """Give a function that starts a page on a study."""
    pages = []

    def start(study="study.toml"):
        pages.append(Page(root, study))
        return pages[-1]

    yield start
    for each in pages:
        each.desk.stop()


@pytest.fixture
def page(started):
    return started()
