"""The local page for authoring a net."""
