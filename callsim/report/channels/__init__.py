"""What a result says about chats and about work with a deadline."""
