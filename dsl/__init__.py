"""The net language: from text to a checked `cpn` net. Nothing in a net file is ever run as code."""
