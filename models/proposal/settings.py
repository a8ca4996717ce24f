"""The `[proposal]` section of the settings."""

from pydantic import Field, field_validator

from quadrennium.models.section import SettingsSection


class ProposalSettings(SettingsSection):
    """The next basis, proposed from the experience against [table]."""

    factors: tuple[str, ...] = Field(
        default=("sex", "smoker"),
        description="The factors or bands that the proposed basis may vary by. Its level and trend always may.",
    )

    @field_validator("factors")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))
