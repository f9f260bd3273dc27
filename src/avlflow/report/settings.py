"""Settings of the pages."""

from urllib.parse import urlsplit

from pydantic import field_validator

from avlflow.settings import Settings, setting


class ReportSettings(Settings):
    """The pages. None asks for the street map until its button is pressed."""

    place: str | None = setting(
        None, "The title of the network's page; by default, from the nearest city."
    )
    tiles: str = setting(
        "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        "The tile server's address, with `{z}`, `{x}` and `{y}`; `none` for no button.",
    )
    attribution: str = setting(
        "© OpenStreetMap contributors",
        "The credit that the tile server asks for, as plain text.",
    )

    @field_validator("tiles")
    @classmethod
    def _is_an_address(cls, tiles: str) -> str:
        address = urlsplit(tiles)
        on_the_web = address.scheme in ("http", "https") and address.hostname
        numbered = all(f"{{{key}}}" in tiles.lower() for key in "zxy")
        if tiles != "none" and not (on_the_web and numbered):
            example = "https://tiles.example.org/{z}/{x}/{y}.png"
            raise ValueError(f"{tiles!r} should be an address such as {example}, or none.")
        return tiles

    @property
    def server(self) -> str | None:
        """The host that the button would contact; None if there is no button."""
        return urlsplit(self.tiles).hostname
