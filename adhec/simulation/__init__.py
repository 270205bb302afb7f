"""From a net and its inputs to the figures and files of a run."""
