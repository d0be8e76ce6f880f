"""The laws that every oracle must keep."""
