"""The profile and power stages: what the converter has to do at each sample."""
