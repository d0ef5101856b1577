"""The page, for `panel serve explorer`."""

from explorer.app import new_tab

new_tab().servable(title="CS Explorer")
