"""Looks for good states, and cuts off what cannot beat the best one."""
