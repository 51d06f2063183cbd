"""Puts xlplan's words into English, Portuguese or Spanish."""
