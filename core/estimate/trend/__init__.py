"""Yearly change over several years of revisits."""
