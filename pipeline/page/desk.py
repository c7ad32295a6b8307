"""What the user is working on. All tabs show this one desk, and it is stored after every change.

`wearout-page/` holds its state, the uploads and the variants. Each variant is a whole study file.
"""

import contextlib
import json
import os
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import filelock

from wearout.errors import InputError
from wearout.page import answers, form, keys, sources, uploads
from wearout.page.bounds import Bounds
from wearout.page.drafts import Checked, Draft
from wearout.page.jobs import Job
from wearout.page.sheets import Sheet
from wearout.store.folder import digest_of, move, read_json
from wearout.study.saving import study_text
from wearout.study.study_file import case_names, find_study

OWN_FOLDER = "wearout-page"
_USUAL_STUDY, _FIRST_CASE = "study.toml", "wind-2mw"


class WouldReplace(InputError):
    """A file exists, and the user has not yet agreed that it be replaced."""


def _write(path: Path, text: str) -> None:
    """Write a file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


class Desk:
    """The present draft, the drafts that were left, the variants, and the jobs under way."""

    def __init__(self, root: Path, study: str | None) -> None:
        is_path = study is not None and (study not in case_names() or Path(root, study).exists())
        self.bounds = Bounds(root, root / str(study) if is_path else None)
        self._changing = threading.RLock()
        self._jobs: dict[str, Job] = {}
        with self._state() as state:
            last = state["drafts"].get(state.get("last"))
        if study is None and last:
            with contextlib.suppress(InputError):  # The study is gone, or lies outside the folder.
                self._turn_to(Draft(**last))
                return
        self.open(study or (_USUAL_STUDY if Path(root, _USUAL_STUDY).is_file() else _FIRST_CASE))

    def _own(self, *names: str) -> Path:
        return self.bounds.folder(OWN_FOLDER).joinpath(*names)

    @contextlib.contextmanager
    def _state(self) -> Iterator[dict[str, Any]]:
        """Read the stored state and write back what changes, in turn with any other page in this folder."""
        path = self._own("state.json")
        path.parent.mkdir(exist_ok=True)
        with self._changing, filelock.FileLock(path.with_name(".lock")):
            state: dict[str, Any] = {"drafts": {}, "variants": {}} | read_json(path)
            before = json.dumps(state, indent=1)
            yield state
            if (text := json.dumps(state, indent=1)) != before:
                _write(path, text)

    def _take(self, draft: Draft) -> None:
        """Make a draft the present one, and start on its answer."""
        with self._changing:
            with self._state() as state:
                state["drafts"][draft.source], state["last"] = vars(draft), draft.source
            self.draft = draft
            self.start("answer")

    def _turn_to(self, draft: Draft) -> None:
        """Take another study's draft, unless its source is no study at all or leads out of bounds."""
        find_study(Checked(replace(draft, settings={}), self.bounds).study)
        self._take(draft)

    def _draft_of_result(self, path: Path) -> Draft:
        """Put the study behind a stored result into a file, and start from that."""
        name, is_given = self.bounds.short(path), self.bounds.is_given(path)
        text = sources.study_of_result(path if is_given else self.bounds.folder(path))
        study = self._own("results", digest_of([name, text])[:12], f"{uploads.safe_name(path.name)}.toml")
        _write(study, text)
        if is_given:
            self.bounds.count_as_given(study)
        out = name if self.bounds.holds(path) else f"wearout-out/{study.stem}"
        return Draft(self.bounds.short(study), out, stored=name)

    def open(self, name: str) -> None:
        """Turn to a case, a study file or a stored result, with the changes that were last made to it."""
        path = self.bounds.root / name
        fresh = Draft(self.bounds.short(name), f"wearout-out/{path.stem}")
        if name not in case_names():
            if not self.bounds.is_given(path):
                self.bounds.inside(name)
            if path.is_dir():
                fresh = self._draft_of_result(path)
            elif not path.exists():
                find_study(name)  # This says which case may have been meant.
        with self._state() as state:
            kept = state["drafts"].get(fresh.source)
        self._turn_to(Draft(**kept) if kept else fresh)

    def change(self, values: Mapping[str, Any], undone: Collection[str] = ()) -> None:
        """Change some keys. A wrong value is kept too, since a second change may put it right."""
        with self._changing:
            self._take(self.draft.changed(values, undone))

    def upload(self, content: IO[bytes], name: str) -> str:
        """Store a file from the browser, and give its path."""
        return self.bounds.short(uploads.stored(content, name, self._own("uploads")))

    def use(self, names: Sequence[str]) -> None:
        """Put dropped files to use, as the study or as its profile and devices."""
        for study in (name for name in names if name.lower().endswith(".toml")):
            self.open(study)
        if others := [name for name in names if not name.lower().endswith(".toml")]:
            self.change(*uploads.changes_for([*map(self.bounds.inside, others)], others))

    def fields(self) -> list[dict[str, Any]]:
        """Describe the form of the present draft."""
        draft = self.draft
        try:
            checked = Checked(draft, self.bounds)
        except InputError:
            checked = Checked(replace(draft, settings={}), self.bounds)
        return form.fields(draft, checked)

    def text(self, folder: Path | None) -> str:
        """Write the present draft as a study file that is to lie in `folder`, or anywhere."""
        return str(study_text(Checked(self.draft, self.bounds).design(), folder))

    def save(self, name: str, may_replace: bool) -> str:
        """Save the present draft as a study file, and give its path."""
        if not name.strip() or not name.isprintable():
            raise InputError("Give the file a name, such as design.toml.")
        path = self.bounds.inside(name if name.lower().endswith(".toml") else f"{name}.toml")
        with self._changing:
            self._save(path, may_replace)
        return self.bounds.short(path)

    def _save(self, path: Path, may_replace: bool) -> None:
        text, name = self.text(path.parent), self.bounds.short(path)
        if os.path.lexists(path) and not may_replace:
            raise WouldReplace(f"{name} exists already.")
        _write(path, text)
        # The file now holds every change, so none that was made to its former content applies.
        saved = Draft(name, self.draft.out)
        with self._state() as state:
            state["drafts"][name] = vars(saved)
        if self.draft.source == name:
            self._take(saved)

    def keep(self, name: str, may_replace: bool) -> None:
        """Keep the present draft as a variant."""
        name = " ".join(name.split())
        if not name or len(name) > 60:
            raise InputError("Give the variant a name of up to 60 letters.")
        path = self._own("variants", f"{uploads.safe_name(name.replace('/', '_'))}.toml")
        with self._changing:
            self._save(path, may_replace)
            changes = ", ".join(f"{key} = {keys.shown(value)}" for key, value in self.draft.settings.items())
            about = f"{self.title}, with {changes}" if changes else self.title
            with self._state() as state:
                state["variants"][self.bounds.short(path)] = {"name": name, "about": about}

    def forget(self, variant: str) -> None:
        """Take a variant off the list. Its file stays."""
        with self._state() as state:
            state["variants"].pop(variant, None)

    @property
    def title(self) -> str:
        return self.draft.stored or self.draft.source.removeprefix(f"{OWN_FOLDER}/")

    def _stamp(self) -> str:
        """Give a text that changes whenever the present draft or one of its files does."""
        try:
            return Checked(self.draft, self.bounds).stamp()
        except InputError as error:
            return digest_of([vars(self.draft), str(error)])

    def _stamp_of(self, job: str, stamp: str, variants: Collection[str]) -> str:
        """Give the stamp of what a job depends on. A comparison depends on the variants, not on the draft."""
        if job != "compare":
            return stamp
        try:
            return digest_of([Checked(Draft(file, ""), self.bounds).stamp() for file in variants])
        except InputError as error:
            return digest_of([list(variants), str(error)])

    def start(self, job: str, typed: Mapping[str, str] | None = None) -> None:
        """Start the answer or one of the tools on the present draft, in place of the same one before."""
        if job not in answers.TOOLS:
            raise InputError(f"The page has no tool '{job}'.")
        with self._state() as state:
            work = partial(self._work, answers.TOOLS[job], self.draft, typed or {})
            self._jobs[job] = Job(
                work, self._stamp_of(job, self._stamp(), state["variants"]), self._jobs.get(job)
            )

    def _work(self, tool: Callable[..., Sheet], draft: Draft, typed: Mapping[str, str]) -> Sheet:
        return tool(Checked(draft, self.bounds), typed)

    def cancel(self, job: str) -> None:
        if job in self._jobs:
            self._jobs[job].cancel()

    def stop(self) -> None:
        """Cancel all work, and give it a moment to clear up."""
        for job in self._jobs.values():
            job.cancel()
        for job in self._jobs.values():
            job.wait(2)

    def sheet(self, name: str) -> Sheet:
        """Find a sheet by its id."""
        for job in list(self._jobs.values()):
            if job.sheet and job.sheet.id == name:
                return job.sheet
        raise InputError("This result has been replaced by a newer one.")

    def described(self, wait_s: float = 0) -> dict[str, Any]:
        """Say what the page is to show. It waits that long for a job that is under way to end."""
        if running := [job for job in list(self._jobs.values()) if job.state == "running"]:
            running[0].wait(wait_s)
        with self._state() as state:
            stamp = self._stamp()
            return {
                "stamp": stamp,
                "source": self.draft.stored or self.draft.source,
                "title": self.title,
                "changes": list(self.draft.settings),
                "variants": [{"file": file} | each for file, each in state["variants"].items()],
                "jobs": {
                    name: job.described(self._stamp_of(name, stamp, state["variants"]))
                    for name, job in self._jobs.items()
                },
            }
