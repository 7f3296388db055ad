"""Translations between EPDDL and the languages of other planners, for the tasks that are compared."""


class Untranslatable(Exception):
    """The task uses something that the translation does not cover."""
