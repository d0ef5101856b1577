"""The page, for `panel serve explorer`."""

from explorer.server.startup import page

page().servable(title="CS Explorer")
