"""The sections of a service's report: functions from `Results` to a `Section` of blocks."""
