"""Kept until the tests have moved."""

from localfair.dashboard.panels.editor.workspace import Setting, plan_to_save

__all__ = ["Setting", "plan_to_save"]
