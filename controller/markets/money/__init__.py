"""What a site earns, and what that is worth over its life. Pure rules."""
