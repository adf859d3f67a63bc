"""The recipes that come with the plugin, for agencies whose tables many people use."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ....resources import RESOURCES
from ...feedback import Feedback
from ...text import tr
from . import roles
from .recipe import Recipe, load_recipe

if TYPE_CHECKING:
    import pandas as pd


def shipped_recipes() -> dict[str, Path]:
    """Each recipe's file, by the short name that a user can give in its place."""
    return {path.stem: path for path in sorted((RESOURCES / "recipes").glob("*.json"))}


def find_recipe(name_or_path: str | Path) -> Recipe:
    """The recipe that `name_or_path` gives: the name of a shipped one, such as `neon`, or the path of a file."""
    return load_recipe(shipped_recipes().get(str(name_or_path).lower(), name_or_path))


def shipped_for(catch: pd.DataFrame) -> str | None:
    """The name of the shipped recipe that was made for a table of fish."""
    for name, path in shipped_recipes().items():
        recipe = load_recipe(path)
        if any(recipe.table(kind).fits(catch.columns) for kind in roles.OF_FISH):
            return name
    return None


def suggest_shipped(frames: dict[str, pd.DataFrame], feedback: Feedback) -> None:
    """An agency's table of fish may be only part of its catch, which the table itself does not show."""
    name = shipped_for(frames[roles.CATCH]) if roles.CATCH in frames and roles.BATCHES not in frames else None
    recipe = find_recipe(name) if name else None
    if recipe is None:
        return
    holds_all = recipe.batches_include_measured and recipe.table(roles.BATCHES).fits(frames[roles.CATCH].columns)
    if not holds_all:
        feedback.warn(
            tr(
                "The catch table has the columns of {name}, which keeps measured fish and counted fish in separate "
                "tables. Only one is read; to read both, give '{recipe}' as the recipe."
            ).format(name=recipe.name, recipe=name)
        )
