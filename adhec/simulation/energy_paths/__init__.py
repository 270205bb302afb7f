"""Follows a run's energy through its plant, for the charts of a report. It goes by structure and roles, never by names.

`moved` says what each flow carried, `conversions` which flows form one machine, `bands` what a stacked chart shows,
`graph` and `circles` what a Sankey diagram does, and `names` what all of it is called.
"""
