"""What a staffing delivers: by simulation, by the exact chain, or by a function of the user's."""
