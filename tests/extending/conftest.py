from support.plugins import run_bci, site

__all__ = ["run_bci", "site"]
