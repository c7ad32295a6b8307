"""Join the runs of a product's members, and bring the product's own reliability stage up to date."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wearout.engine import runner
from wearout.errors import InputError
from wearout.reliability import product as reliability_stage
from wearout.stages.product import ProductRun
from wearout.stages.run import Run
from wearout.stages.stored_form import stored_form
from wearout.store.folder import Folder
from wearout.store.parquet import write_table
from wearout.store.stages import STAGES, DamagedStage, Recipe, Store, Stored
from wearout.study.loading import Place
from wearout.study.product import Design, Product
from wearout.text import of_whom

_OWN_STAGE = STAGES[-1]


@contextlib.contextmanager
def faults_of(place: Place) -> Iterator[None]:
    """Name the member in any fault in the input, if the converter is a member of a product."""
    try:
        yield
    except InputError as error:
        if place.name:
            error.args = (f"Member '{place.name}': {error}",)
            error.key = error.key and place.key(error.key)
        raise


def _recipe(product: Product, recipes: Sequence[Recipe]) -> Recipe:
    """Make the recipe that stands for the same stage of every member."""
    places = [each.place for each in product.members]
    inputs = {
        "member": [[place.name, place.count, own.key] for place, own in zip(places, recipes, strict=True)]
    }
    runs = {place.name: own for place, own in zip(places, recipes, strict=True)}
    return Recipe(recipes[0].stage, reliability_stage.ALGORITHM, inputs, None, runs)


def gathered(product: Product, members: Sequence[Run]) -> ProductRun:
    """Put the members' runs side by side. The product's own stage is not looked for."""
    stages = {}
    for stage in members[0].stages:
        own = tuple(each.stages[stage] for each in members)
        is_shared = len({each.recipe.key for each in own}) == 1
        recipe = _recipe(product, [each.recipe for each in own])
        stages[stage] = Stored(recipe, {}, own[0].path if is_shared else None, own)
    product = replace(product, members=tuple(each.setup for each in members))
    computed = frozenset(stage for each in members for stage in each.computed)
    return ProductRun(product, members[0].folder, tuple(members), stages, computed)


def _found(recipe: Recipe, store: Store) -> Stored | None:
    with contextlib.suppress(DamagedStage):
        return store.find(recipe)
    return None


def finished(product: Product, members: Sequence[Run]) -> ProductRun:
    """Give the run of a product whose members have been run, with its own stage if they reached theirs."""
    run = gathered(product, members)
    if _OWN_STAGE not in run.stages:
        return run
    recipe, store = run.stages[_OWN_STAGE].recipe, Store(run.folder)
    if _OWN_STAGE not in run.computed and (stored := _found(recipe, store)):
        return replace(run, stages=run.stages | {_OWN_STAGE: stored})
    table, result = reliability_stage.compute(run)
    with run.folder.working():
        write_table(store.draft(recipe), recipe, [table])
        stored = store.publish(recipe, stored_form(result))
    return replace(run, stages=run.stages | {_OWN_STAGE: stored}, computed=run.computed | {_OWN_STAGE})


def status(design: Design, folder: Folder) -> dict[str, str | None]:
    """Say why each stage would be computed, for any of the members, or give None where it would be reused."""
    if not isinstance(design, Product):
        return runner.status(design, folder)
    latest = folder.recall("latest")
    members = {}
    for each in design.members:
        name = each.place.name
        before = {
            stage: whole["runs"][name] for stage, whole in latest.items() if name in whole.get("runs", ())
        }
        with faults_of(each.place):
            members[name] = runner.outlook(each, folder, before)
    found = {}
    for at, stage in enumerate(STAGES):
        recipe = _recipe(design, [own[at][0] for own in members.values()])
        reasons = {name: list(filter(None, [own[at][1]])) for name, own in members.items()}
        why = "; ".join(of_whom(reasons))
        if stage == _OWN_STAGE and not why and not _found(recipe, Store(folder)):
            why = "it has not been computed for these members and counts"
        found[stage] = why or None
    return found
