"""The workspace, the stages that fill it and the reports."""

from quadrennium.assets.warehouse import read_mart

__all__ = ["read_mart"]
