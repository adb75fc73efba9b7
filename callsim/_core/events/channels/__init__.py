"""Chats and work with a deadline, in the event loop."""
