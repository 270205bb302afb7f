"""Follows a run's energy through its plant, for the charts of a report. It goes by structure and roles, never by names.

`moved` says what each flow carried, `conversions` which flows form one machine, `bands` what a stacked chart shows,
and `graph` what a Sankey diagram does.
"""
