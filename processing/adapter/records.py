"""`Records`: the form in which a layer crosses between the algorithm's thread and the worker."""

from ...core.tables.records import Records as Records
