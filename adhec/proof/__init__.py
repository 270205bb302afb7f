"""The verifier's front: verdicts as figures and files, and the search for a param's safe values."""
