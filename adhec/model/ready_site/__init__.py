"""Writes a case as a site file for another folder, with its settings, ratings and step in the file itself.

Start with `site_text.py`. The other files each work out some `Edit`s of the user's own text.
"""
