"""Recipes: what each column of the field tables means, as guessed or as the user states it."""
