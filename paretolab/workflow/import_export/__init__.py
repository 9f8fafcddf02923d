"""Importing other tools' results into a study's folder, and exporting ours."""
