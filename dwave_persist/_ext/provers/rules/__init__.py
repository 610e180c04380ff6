"""The provers themselves."""
