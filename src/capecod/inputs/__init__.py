"""From the user's files to a book of triangles."""
