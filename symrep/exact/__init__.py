"""Closed forms, elimination and interval proofs."""
