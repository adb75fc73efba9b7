"""The general event loop, for several call types and groups."""
