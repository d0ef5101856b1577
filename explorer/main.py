"""The page, for `panel serve explorer`."""

from explorer.serving import page

page().servable(title="CS Explorer")
