"""The conformance suite: ``pytest --pyargs vibref_validation.conformance --vibref-impl MODULE``."""
