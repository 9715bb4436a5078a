"""Plugins for qccg that wrap other libraries."""
