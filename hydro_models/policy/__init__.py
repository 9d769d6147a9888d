"""Policies: how they are stored and used. Training one is a method's job."""

from hydro_models.policy.stored import Future, Policy, PolicyStage

__all__ = ["Future", "Policy", "PolicyStage"]
