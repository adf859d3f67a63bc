"""Errors that are alike along the stream (Ver Hoef and Peterson 2010), for temperature and for fish."""
