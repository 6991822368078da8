"""Checks of the five papers' numerical claims, which `make claims` turns into docs/claims.md."""
