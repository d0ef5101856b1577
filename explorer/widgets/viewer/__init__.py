"""The one viewer, which any picture on any page opens into."""
